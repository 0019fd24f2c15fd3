// The quantum labels of a list in HITRAN's notation, as far as a run wants them.
#pragma once

#include <marfa/sdk/labels.hpp>

#include <algorithm>

#include "readers/records.hpp"

namespace marfa::readers {

class LabelColumns {
public:
    /// For a list without labels.
    LabelColumns() = default;

    /// Offers them all to the host.
    explicit LabelColumns(const sdk::LineSink& sink) {
        for (std::size_t label = 0; label < sdk::label_names.size(); ++label) {
            sink.offer_column(sdk::label_names[label]);
            const auto wanted = sink.wanted_columns();
            if (const auto found = std::ranges::find(wanted, sdk::label_names[label]);
                found != wanted.end()) {
                columns_.emplace_back(found - wanted.begin(), label);
            }
        }
    }

    /// How many are wanted.
    [[nodiscard]] std::size_t size() const { return columns_.size(); }

    /// For the line last added.
    void set(const sdk::HitranQuanta& quanta, int molecule, LineOutput& out) const {
        const sdk::Labels labels = sdk::parse_labels(quanta, molecule);
        for (const auto& [column, label] : columns_) {
            out.set_extra(column, labels[label]);
        }
    }

private:
    std::vector<std::pair<std::size_t, std::size_t>> columns_;  // the sink's, and the label
};

/// Of a record of 160 characters.
inline sdk::HitranQuanta par_quanta(std::string_view record) {
    const auto field = [&](std::size_t index) {
        return record.substr(std::min(record.size(), par_core_length + 15 * index), 15);
    };
    return {field(0), field(1), field(2), field(3)};
}

}  // namespace marfa::readers
