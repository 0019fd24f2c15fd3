// An `atmosphere` that lists its levels. The reader of tables gets them as a CSV, so that names,
// units and checks are those of a file.
#pragma once

#include "kernel/config/gas.hpp"

namespace marfa::config {

/// Stands for the path of such an atmosphere.
inline constexpr std::string_view listed_levels = "the list of levels";

/// None if the node names a file. The list stays among the slot's options, as `levels`.
std::optional<Slot> read_listed_levels(const Node& atmosphere);

class LevelTable {
public:
    /// Takes a map for each level, or a list of names and then a list for each level.
    explicit LevelTable(const Node& list);

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] std::string csv() const;

    /// For the record: a list of names with their units, then a list of numbers for each level.
    [[nodiscard]] Node resolved() const;

    /// Passes on the reader's message, at the place in the YAML that its line of the CSV came from.
    [[noreturn]] void refuse(std::string_view message) const;

private:
    struct Column {
        std::string name;
        Place place;
        std::vector<const Node*> cells = {};
        std::string heading = {}, unit = {};
        std::vector<double> numbers = {};  // NaN is an error only in a column that the reader uses
    };

    void add_row(const Node& row, bool is_map);
    [[noreturn]] static void refuse_row(std::size_t row, const Place& place,
                                        std::string_view cause);

    Place place_;
    std::vector<Place> rows_;
    std::vector<Column> columns_;
};

}  // namespace marfa::config
