#include "broadening/line_parameter.hpp"

#include "broadening/source_columns.hpp"

#include <marfa/sdk/simd.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "broadening/line_parameter.cpp"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace marfa::broadening::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE hn::Vec<D> read(D d, const Column& column, std::size_t i) {
    return column.narrow != nullptr ? PromoteTo(d, LoadU(hn::Rebind<float, D>(), column.narrow + i))
           : column.wide != nullptr ? LoadU(d, column.wide + i)
                                    : Set(d, column.otherwise);
}

/// Gives the source's value to the lines that have one, among those whose value is still NaN.
/// Returns whether any is left.
bool fill_gaps(const Source& source, const SourceColumns& columns, Law law, double temperature,
               std::span<double> values) {
    const double reference = source.reference_temperature;
    const double change =
        law == Law::power ? std::log(reference / temperature) : temperature - reference;
    bool has_gaps = false;
    const auto fill = [&](auto d, std::size_t i) HWY_ATTR {
        const auto given =
            Mul(Mul(Set(d, source.scale), read(d, columns.factors, i)), read(d, columns.values, i));
        const auto old = LoadU(d, &values[i]);
        if (AllFalse(d, Eq(given, given))) {
            has_gaps |= !AllTrue(d, Eq(old, old));
            return;
        }
        const auto own = read(d, columns.own, i);
        const auto spare = read(d, columns.spare, i);
        const auto term = Mul(IfThenElse(Eq(own, own), own, spare), Set(d, change));
        auto value =
            law == Law::linear
                ? Add(given, term)
                : Mul(given, IfThenElse(Lt(term, Set(d, 700)), Exp(d, term), Set(d, HUGE_VAL)));
        value = IfThenElse(Eq(value, value), value, Set(d, HUGE_VAL));  // an overflow is no gap
        const auto is_given =
            source.needs_coefficient ? And(Eq(given, given), Eq(own, own)) : Eq(given, given);
        const auto kept = IfThenElse(Eq(old, old), old, IfThenElse(is_given, value, old));
        StoreU(kept, d, &values[i]);
        has_gaps |= !AllTrue(d, Eq(kept, kept));
    };
    const hn::CappedTag<double, 8> d;
    std::size_t i = 0;
    for (; i + Lanes(d) <= values.size(); i += Lanes(d)) {
        fill(d, i);
    }
    for (; i < values.size(); ++i) {
        fill(hn::CappedTag<double, 1>(), i);
    }
    return has_gaps;
}

}  // namespace marfa::broadening::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace marfa::broadening {
namespace {

bool is_core(const std::string& name) {
    return name == "gamma_air" || name == "gamma_self" || name == "n_air" || name == "delta_air";
}

/// Calls visit(source, value, has its own coefficient) for each line that has a value, with the
/// first source that gives one.
template <class Visit>
void for_each_value(const Parameter& parameter, const sdk::Lines& lines, const Visit& visit) {
    std::vector<bool> done(lines.count);
    for (const Source& source : parameter.sources) {
        const SourceColumns columns(lines, source, Column(lines, source.value));
        for (std::size_t i = 0; columns.values.exists() && i < lines.count; ++i) {
            const double value = source.scale * columns.factors[i] * columns.values[i];
            const bool has_own = !std::isnan(columns.own[i]);
            if (!done[i] && !std::isnan(value) && (has_own || !source.needs_coefficient)) {
                done[i] = true;
                visit(source, value, has_own);
            }
        }
    }
}

std::string describe(const Source& source, std::size_t count, std::size_t without_coefficient) {
    std::string text = source.scale != 1 ? fmt::format("{} x ", source.scale) : "";
    text += source.factor.empty() ? "" : source.factor + " x ";
    text += fmt::format("{} for {} lines", source.value, count);
    if (without_coefficient != 0) {
        text += fmt::format(" ({} lack {} and use {})", without_coefficient, source.coefficient,
                            source.spare_coefficient.empty() ? fmt::format("{}", source.constant)
                                                             : source.spare_coefficient);
    }
    return text;
}

}  // namespace

void add_columns(const Parameter& parameter, std::vector<std::string>& columns) {
    for (const Source& source : parameter.sources) {
        for (const std::string& name : {source.value, source.coefficient, source.factor}) {
            if (!name.empty() && !is_core(name) && std::ranges::count(columns, name) == 0) {
                columns.push_back(name);
            }
        }
    }
}

std::vector<double> values_at(const Parameter& parameter, const sdk::Lines& lines,
                              double temperature) {
    std::vector<double> values(lines.count, NAN);
    for (const Source& source : parameter.sources) {
        const Column column(lines, source.value);
        if (column.exists() && !MARFA_DISPATCH(fill_gaps)(source, {lines, source, column},
                                                          parameter.law, temperature, values)) {
            return values;
        }
    }
    std::ranges::transform(values, values.begin(),
                           [](double value) { return std::isnan(value) ? 0 : value; });
    return values;
}

Census take_census(const Parameter& parameter, const sdk::Lines& lines) {
    std::vector<std::size_t> served(parameter.sources.size());
    std::vector<std::size_t> lacking(parameter.sources.size());
    std::size_t substituted = 0;
    for_each_value(parameter, lines, [&](const Source& source, double value, bool has_own) {
        substituted += source.is_substitute && value != 0 ? 1 : 0;
        const auto which = static_cast<std::size_t>(&source - parameter.sources.data());
        ++served[which];
        lacking[which] += !has_own && !source.coefficient.empty() ? 1 : 0;
    });

    Census census{.text = "", .without_value = lines.count, .substituted = substituted};
    const auto add = [&](const std::string& part) {
        census.text += (census.text.empty() ? "" : "; ") + part;
    };
    std::string wanted;
    for (std::size_t which = 0; which < served.size(); ++which) {
        const Source& source = parameter.sources[which];
        if (served[which] != 0) {
            add(describe(source, served[which], lacking[which]));
        }
        if (source.is_substitute && served[which] != 0) {
            census.text += " without " + wanted;
        }
        wanted += (wanted.empty() ? "" : " or ") + source.value;
        census.without_value -= served[which];
        census.without_coefficient += lacking[which];
    }
    if (census.without_value != 0) {
        add(fmt::format("0 for {} lines without {}", census.without_value, wanted));
    }
    return census;
}

std::string column_suffix(std::string gas) {
    std::ranges::transform(gas, gas.begin(),
                           [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
    return gas;
}

}  // namespace marfa::broadening
#endif
