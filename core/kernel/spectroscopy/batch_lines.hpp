// The lines of a batch as plugins take them: in columns, one line after another.
#pragma once

#include "kernel/lines/line_columns.hpp"
#include "kernel/multigrid/line_model.hpp"

#include <marfa/sdk/prefetch.hpp>

namespace marfa::spectroscopy {

/// A view of consecutive lines, and a copy of chosen ones.
class BatchLines {
public:
    BatchLines(const marfa_lines& all, const multigrid::LineBatch& batch)
        : lines_(lines::slice(all, batch.first + (is_run(batch) ? batch.chosen[0] : 0), batch.count,
                              extras_)) {
        if (batch.chosen == nullptr || is_run(batch)) {
            return;
        }
        extra_values_.resize(capacity * extras_.size());
        for (std::size_t k = 0; k < extras_.size(); ++k) {
            gather(extras_[k], batch, &extra_values_[k * capacity]);
        }
        std::byte* room = core_values_.data();
        lines::for_each_core_column(lines_, [&]<class T>(const T*& column) {
            gather(column, batch, new (room) T[capacity]);
            room += capacity * sizeof(T);
        });
    }
    BatchLines(const BatchLines&) = delete;
    BatchLines& operator=(const BatchLines&) = delete;
    ~BatchLines() = default;

    [[nodiscard]] const marfa_lines& view() const { return lines_; }

private:
    static constexpr std::size_t capacity = multigrid::LineBatch::capacity;

    static bool is_run(const multigrid::LineBatch& batch) {
        return batch.chosen != nullptr &&
               batch.chosen[batch.count - 1] - batch.chosen[0] + 1 == batch.count;
    }

    template <class T>
    static void gather(const T*& column, const multigrid::LineBatch& batch, T* copy) {
        // The next batch is likely to span as many lines.
        const std::size_t last = batch.chosen[batch.count - 1], span = last - batch.chosen[0];
        const T* const from = column;
        for (std::size_t i = 0; i < batch.count; ++i) {
            sdk::prefetch(from, last + span * i / capacity);
            copy[i] = from[batch.chosen[i]];
        }
        column = copy;
    }

    std::vector<const double*> extras_;
    std::vector<double> extra_values_;
    marfa_lines lines_;
    alignas(64) std::array<std::byte, capacity * lines::bytes_per_line(0)> core_values_;
};

}  // namespace marfa::spectroscopy
