#include "kernel/lines/line_selection.hpp"

#include "kernel/base/text.hpp"

#include <marfa/api.hpp>
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/lines.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace marfa::lines {
namespace {

/// Whether all are above 0 and below `limit`, found from their bits so that the loop vectorises.
template <class Float>
bool are_ordinary(const Float* values, std::size_t count, Float limit, bool may_be_zero,
                  bool ignores_sign = false) {
    using Bits = std::conditional_t<sizeof(Float) == 8, std::uint64_t, std::uint32_t>;
    const Bits highest = std::bit_cast<Bits>(limit) - 1, lowest = may_be_zero ? 0 : 1;
    Bits signs = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const auto bits = std::bit_cast<Bits>(values[i]) & (~Bits{0} >> ignores_sign);
        signs |= (bits - lowest) | (highest - bits);
    }
    return signs >> (8 * sizeof(Bits) - 1) == 0;
}

/// For finite numbers without a sign, whose bits order as they do.
bool ascends(const double* values, std::size_t count) {
    std::uint64_t falls = 0;
    for (std::size_t i = 1; i < count; ++i) {
        falls |=
            std::bit_cast<std::uint64_t>(values[i]) - std::bit_cast<std::uint64_t>(values[i - 1]);
    }
    return falls >> 63 == 0;
}

bool all_equal(const std::uint16_t* values, std::size_t count, int expected) {
    std::uint16_t differences = 0;
    for (std::size_t i = 0; i < count; ++i) {
        differences |= values[i] ^ static_cast<std::uint16_t>(expected);
    }
    return differences == 0;
}

class Selector {
public:
    Selector(const marfa_lines& lines, const LineSelection& selection, const std::string& source,
             LineStore* store, LineCensus& census)
        : lines_(lines), selection_(selection), source_(source), store_(store), census_(census) {}

    void select_molecule() {
        const std::uint16_t* molecule = lines_.molecule;
        if (selection_.molecule == 0 || all_equal(molecule, lines_.count, selection_.molecule)) {
            select_range(0, lines_.count);
            return;
        }
        for (std::size_t first = 0, end = 0; first < lines_.count; first = end) {
            while (end < lines_.count && molecule[end] == molecule[first]) {
                ++end;
            }
            if (molecule[first] == selection_.molecule) {
                select_range(first, end);
            } else {
                census_.file.other_molecules.insert(molecule[first]);
            }
        }
    }

private:
    void select_range(std::size_t first, std::size_t end) {
        const double* wavenumber = lines_.wavenumber;
        const bool is_ordinary = are_ordinary(wavenumber + first, end - first, HUGE_VAL, true);
        if (!is_ordinary) {
            check(wavenumber, first, end, "wavenumber", false);
        }
        const bool sorted = is_ordinary && ascends(wavenumber + first, end - first);
        double lowest = wavenumber[first], highest = wavenumber[end - 1];
        for (std::size_t i = first; !sorted && i < end; ++i) {
            lowest = std::min(lowest, wavenumber[i]);
            highest = std::max(highest, wavenumber[i]);
        }
        census_.file.of_molecule += end - first;
        census_.file.span.include({lowest, highest});
        if (lowest > selection_.range.highest || highest < selection_.range.lowest) {
            return;
        }
        if (lowest > 0 && lowest >= selection_.range.lowest &&
            highest <= selection_.range.highest) {
            keep(first, end, sorted);
            return;
        }
        while (first < end) {
            std::size_t stop = first;
            for (; stop < end && selection_.range.contains(wavenumber[stop]); ++stop) {
                if (wavenumber[stop] == 0) {
                    refuse(stop, "is impossible: its wavenumber must be above 0");
                }
            }
            if (stop > first) {
                keep(first, stop, sorted || ascends(wavenumber + first, stop - first));
            }
            first = stop + 1;
        }
    }

    void keep(std::size_t first, std::size_t end, bool sorted) {
        const IsotopologueSet& unwanted = selection_.unwanted_isotopologues;
        if (unwanted.none()) {
            keep_all(first, end, sorted);
            return;
        }
        const auto is_wanted = [&](unsigned number) { return number < 64 && !unwanted[number]; };
        for (std::size_t stop = first; first < end; first = ++stop) {
            while (stop < end && is_wanted(lines_.isotopologue[stop])) {
                ++stop;
            }
            if (stop > first) {
                keep_all(first, stop, sorted || ascends(lines_.wavenumber + first, stop - first));
            }
        }
    }

    void keep_all(std::size_t first, std::size_t end, bool sorted) {
        SelectedCensus part{.count = end - first,
                            .isotopologues = isotopologues(first, end),
                            .sorted = sorted,
                            .first = lines_.wavenumber[first],
                            .last = lines_.wavenumber[end - 1]};
        check_values(first, end, part);
        for (std::size_t i = 0; selection_.takes_broadening_columns && i < part.with_column.size();
             ++i) {
            if (const double* values = sdk::find_column(lines_, broadening_columns[i])) {
                part.with_column[i] = count_values({values + first, values + end});
            }
        }
        census_.selected.append(part);
        if (store_ != nullptr) {
            store_->append(lines_, first, part.count);
        }
    }

    /// Refuses impossible values, and counts odd ones.
    void check_values(std::size_t first, std::size_t end, SelectedCensus& part) const {
        const auto count_odd = [&](Oddity oddity, const auto* values, const auto& is_odd) {
            SelectedCensus::Odd& odd = part.odd[oddity];
            for (std::size_t i = first; i < end; ++i) {
                if (is_odd(values[i]) && odd.count++ == 0) {
                    odd.first = lines_.wavenumber[i];
                }
            }
        };
        const auto is_zero = [](float width) { return width == 0; };
        const std::size_t count = end - first;
        if (const double* values = lines_.intensity;
            !are_ordinary(values + first, count, largest_likely_intensity, true)) {
            check(values, first, end, "intensity", false);
            count_odd(huge_intensity, values,
                      [](double x) { return x > largest_likely_intensity; });
        }
        if (const float* values = lines_.air_half_width;
            !are_ordinary(values + first, count, largest_likely_width, false)) {
            check(values, first, end, "air half-width", false);
            count_odd(huge_width, values, [](float x) { return x > largest_likely_width; });
            count_odd(no_air_width, values, is_zero);
        }
        if (const float* values = lines_.self_half_width;
            !are_ordinary(values + first, count, HUGE_VALF, false)) {
            check(values, first, end, "self half-width", false);
            count_odd(no_self_width, values, is_zero);
        }
        check(lines_.temperature_exponent, first, end, "temperature exponent", true);
        check(lines_.air_shift, first, end, "air shift", true);
        if (const double* values = lines_.lower_state_energy;
            !are_ordinary(values + first, count, HUGE_VAL, true)) {
            constexpr double unknown = sdk::unknown_lower_state_energy;
            check(values, first, end, "lower-state energy", true);
            count_odd(unknown_energy, values, [](double x) { return x == unknown; });
            count_odd(negative_energy, values, [](double x) { return x < 0 && x != unknown; });
        }
    }

    [[nodiscard]] IsotopologueSet isotopologues(std::size_t first, std::size_t end) const {
        const std::uint16_t* number = lines_.isotopologue;
        std::uint64_t seen = 0;
        unsigned all_bits = 0;
        for (std::size_t i = first; i < end; ++i) {
            seen |= std::uint64_t{1} << (number[i] % 64);
            all_bits |= number[i];
        }
        const IsotopologueSet& known = selection_.known_isotopologues;
        if (all_bits >= 64 || (IsotopologueSet(seen) & ~known).any()) {
            const auto* unknown = std::find_if(number + first, number + end,
                                               [&](unsigned n) { return n >= 64 || !known[n]; });
            refuse(static_cast<std::size_t>(unknown - number),
                   fmt::format("is of isotopologue {}, which HITRAN does not list for molecule {}",
                               *unknown, lines_.molecule[unknown - number]));
        }
        return seen;
    }

    template <class Float>
    void check(const Float* values, std::size_t first, std::size_t end, const char* name,
               bool may_be_negative) const {
        if (are_ordinary<Float>(values + first, end - first, INFINITY, true, may_be_negative)) {
            return;
        }
        for (std::size_t i = first; i < end; ++i) {
            if (!std::isfinite(values[i]) || (values[i] < 0 && !may_be_negative)) {
                refuse(i, fmt::format("is impossible: its {} is {}", name, values[i]));
            }
        }
    }

    [[noreturn]] void refuse(std::size_t line, const std::string& cause) const {
        throw BadInput(
            fmt::format("{}: the line at {} cm-1 {}", source_, lines_.wavenumber[line], cause));
    }

    const marfa_lines& lines_;
    const LineSelection& selection_;
    const std::string& source_;
    LineStore* store_;
    LineCensus& census_;
};

}  // namespace

std::vector<std::string> LineSelection::wanted_columns() const {
    std::vector<std::string> names = extra_columns;
    for (const char* name : broadening_columns) {
        if (takes_broadening_columns) {
            add_once(names, name);
        }
    }
    return names;
}

bool LineSelection::widen(const LineSelection& other) {
    const auto state = [this] {
        return std::tuple(range.lowest, range.highest, unwanted_isotopologues,
                          takes_broadening_columns, extra_columns.size());
    };
    const auto before = state();
    range.include(other.range);
    unwanted_isotopologues &= other.unwanted_isotopologues;
    takes_broadening_columns = takes_broadening_columns || other.takes_broadening_columns;
    for (const std::string& name : other.extra_columns) {
        add_once(extra_columns, name);
    }
    return state() != before;
}

void FileCensus::add(const FileCensus& other) {
    read += other.read;
    of_molecule += other.of_molecule;
    other_molecules.insert(other.other_molecules.begin(), other.other_molecules.end());
    span.include(other.span);
    covered.insert(covered.end(), other.covered.begin(), other.covered.end());
}

void SelectedCensus::append(const SelectedCensus& later) {
    if (later.count == 0) {
        return;
    }
    sorted = sorted && later.sorted && (count == 0 || last <= later.first);
    first = count == 0 ? later.first : first;
    last = later.last;
    count += later.count;
    isotopologues |= later.isotopologues;
    for (std::size_t i = 0; i < odd.size(); ++i) {
        odd[i] = {odd[i].count + later.odd[i].count,
                  (odd[i].count != 0 ? odd : later.odd)[i].first};
    }
    std::ranges::transform(with_column, later.with_column, with_column.begin(), std::plus());
}

void select_lines(const marfa_lines& lines, const LineSelection& selection,
                  const std::string& source, LineStore* store, LineCensus& census) {
    if (selection.checkpoint) {
        selection.checkpoint();
    }
    if (lines.count != 0) {
        census.file.read += lines.count;
        Selector(lines, selection, source, store, census).select_molecule();
    }
    if (store != nullptr && selection.require_memory) {
        selection.require_memory(store->bytes());
    }
}

}  // namespace marfa::lines
