// Makes lines from rows whose columns have names, as in a user's CSV or a HAPI table.
#pragma once

#include <functional>

#include <array>
#include <optional>

#include "readers/records.hpp"
#include "support/table.hpp"

namespace marfa::readers {

class NamedColumns {
public:
    /// Throws BadInput if a column is missing, repeated or in another unit. `molecule` is for a
    /// table without that column, and may be 0.
    NamedColumns(const sdk::Context& context, support::TableLayout layout,
                 const sdk::LineSink& sink, int molecule);

    /// Whether two line parameters or more are among the headings.
    static bool are_in(const std::vector<support::Heading>& headings);

    /// One cell for each heading. Any thread. Returns the molecule, or 0 if the line is left out.
    int add(std::span<const std::string_view> cells, LineOutput& out);

    /// Says which fallbacks were used.
    void report(sdk::LineSource& source) const;

    /// A line's cells, or none if it is no row.
    using Split = std::function<std::vector<std::string_view>(const support::TextLines&)>;

    /// Offers the host the other columns that hold only numbers in the file's first rows.
    void offer(sdk::LineSource& source, const sdk::LineSink& sink, const Split& split) const;

private:
    [[nodiscard]] double number(std::span<const std::string_view> cells, std::size_t which) const;
    void identify(std::span<const std::string_view> cells, sdk::LineRecord& line) const;
    [[noreturn]] void refuse_cell(std::span<const std::string_view> cells, std::size_t which,
                                  std::string_view fault) const;

    sdk::Context context_;
    support::TableLayout layout_;
    int molecule_;
    std::vector<std::optional<std::size_t>> columns_;          // by parameter
    std::vector<std::pair<std::size_t, std::size_t>> extras_;  // the sink's column, and the table's
    Tally no_self_width_, no_shift_;
};

/// By formula in any letter case, or by HITRAN number; 0 if unknown.
int find_molecule(const sdk::Context& context, std::string_view name);

}  // namespace marfa::readers
