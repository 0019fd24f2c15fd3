// What the readers of text lists share: one record to a line, parsed on many threads.
#pragma once

#include <fmt/format.h>
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/reader.hpp>

#include <atomic>
#include <span>
#include <vector>

#include "common/text.hpp"
#include "readers/par_record.hpp"
#include "readers/title.hpp"

namespace marfa::readers {

inline constexpr std::size_t head_size = 1 << 16;

/// Counts, from any thread, the lines that the user should hear of.
class Tally {
public:
    void operator++() { count_.fetch_add(1, std::memory_order_relaxed); }

    [[nodiscard]] std::uint64_t count() const { return count_; }

    /// Warns "FILE: N lines WHAT", unless there are none.
    void report(const sdk::Context& context, sdk::LineSource& source, std::string_view what) const {
        if (count_ > 0) {
            context.warn(
                fmt::format("{}: {} lines {}", source.stream().name(), count_.load(), what));
        }
    }

private:
    std::atomic<std::uint64_t> count_ = 0;
};

/// Where one block's lines go.
struct LineOutput {
    sdk::LineSink& sink;
    bool is_hitran = false;
    std::uint64_t at_zero = 0, estimated_energies = 0;
    std::vector<std::string_view> cells = {};  // room for a parser's work

    /// As LBLRTM does (src/oprop.f90): -1 is unknown, and the sign of a lower number only marks it
    /// as an estimate.
    void read_energy(sdk::LineRecord& line) {
        double& energy = line.lower_state_energy;
        if (energy <= -0.999) [[unlikely]] {
            const bool is_estimate = energy <= -1.001;
            estimated_energies += is_estimate ? 1 : 0;
            energy = is_estimate ? -energy : sdk::unknown_lower_state_energy;
        }
    }

    /// False if the line is left out.
    bool add(sdk::LineRecord line) {
        if (is_hitran) {
            read_energy(line);
        }
        if (line.wavenumber == 0) {
            ++at_zero;
            return false;
        }
        sink.add(line);
        return true;
    }

    void set_extra(std::size_t column, double value) { sink.set_extra(column, value); }
};

/// Pairs of a sink's column and the field that fills it. Offers them all to the host.
inline auto wanted_fields(const sdk::LineSink& sink, std::span<const ExtraField> extras) {
    std::vector<std::pair<std::size_t, ParField>> fields;
    for (const ExtraField& extra : extras) {
        sink.offer_column(extra.column);
    }
    for (std::size_t column = 0; column < sink.wanted_columns().size(); ++column) {
        for (const ExtraField& extra : extras) {
            if (extra.column == sink.wanted_columns()[column]) {
                fields.emplace_back(column, extra.field);
            }
        }
    }
    return fields;
}

inline std::string_view first_record(std::string_view head) {
    for (support::TextLines text(head); text.next();) {
        if (!support::is_blank_or_comment(text.line())) {
            return support::trim_end(text.line());
        }
    }
    return {};
}

/// For formats whose records all end in the same column.
inline void require_length(std::string_view record, std::size_t length) {
    if (record.size() < length || support::trim_end(record).size() > length) {
        throw sdk::BadInput(fmt::format("the record {}: it has {} characters, and the first has {}",
                                        record.size() < length ? "is cut short" : "is too long",
                                        record.size(), length));
    }
}

enum class Comments { skip, parse };

/// What is special to a list of fixed-width records.
struct FixedRecords {
    std::uint64_t title_lines = 0;  // at the top; those that do not parse are passed over
    bool is_hitran = false;         // in the meaning of a negative energy
    bool sets_extras = true;        // if not, the wanted columns cost nothing
};

/// Forwards to `sink`, and wants no extra columns.
inline marfa_line_sink without_extras(sdk::LineSink& sink) {
    static constexpr const char* none[] = {nullptr};
    const auto append = [](const marfa_line_sink* self, const marfa_lines* lines,
                           marfa_error* error) {
        return sdk::guarded(error,
                            [&] { static_cast<sdk::LineSink*>(self->host_data)->append(*lines); });
    };
    return {&sink, none, append, nullptr};
}

/// Calls parse(const TextLines&, LineOutput&) for each record, and adds the place to its BadInput.
/// Returns the number of records.
template <class Parse>
std::uint64_t read_records(sdk::LineSource& source, const sdk::Context& context, const char* format,
                           const Parse& parse, Comments comments = Comments::skip,
                           const FixedRecords& fixed = {}) {
    const std::string file = source.stream().name();
    std::atomic<std::uint64_t> records = 0, at_zero = 0, estimated_energies = 0, titles = 0;
    source.parse_blocks(0, [&](const sdk::Block& block, sdk::LineSink& sink) {
        const marfa_line_sink forward = without_extras(sink);
        sdk::LineSink plain(forward);
        LineOutput out{fixed.sets_extras ? sink : plain, fixed.is_hitran};
        std::uint64_t count = 0;
        support::TextLines text({block.data, block.size}, block.first_record);
        try {
            while (text.next()) {
                if (comments == Comments::skip && support::is_blank_or_comment(text.line())) {
                    continue;
                }
                try {
                    parse(text, out);
                    ++count;
                } catch (const sdk::BadInput&) {
                    if (text.number() > fixed.title_lines) {
                        throw;
                    }
                    ++titles;
                }
            }
            plain.flush();
        } catch (const sdk::BadInput& fault) {
            const std::string cause =
                support::trim(text.line()).starts_with('<')
                    ? fmt::format("this is HTML, not a {} record; did a download fail?", format)
                    : fault.what();
            throw sdk::BadInput(fmt::format("{}:{}: {}\n  {}", file, text.number(), cause,
                                            support::quoted(text.line())));
        }
        records += count;
        at_zero += out.at_zero;
        estimated_energies += out.estimated_energies;
    });
    if (records == 0) {
        throw sdk::BadInput(fmt::format("{} is empty: it holds no {} records", file, format));
    }
    if (at_zero > 0) {
        context.warn(fmt::format("{}: left out {} lines at 0 cm-1, which have no line shape", file,
                                 at_zero.load()));
    }
    if (estimated_energies > 0) {
        context.warn(
            fmt::format("{}: {} lines have a lower-state energy below -1, and take its "
                        "absolute value, as in LBLRTM",
                        file, estimated_energies.load()));
    }
    if (titles > 0) {
        context.info(fmt::format("{}: the text above line {} is taken for a title", file,
                                 fixed.title_lines + 1));
    }
    return records;
}

}  // namespace marfa::readers
