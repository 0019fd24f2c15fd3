// Line mixing; abi/line_mixing.h has the rules.
//
//     double widest_band() const;
//     void group(const Lines&, std::uint32_t* bands) const;
//
// and one of:
//
//     void evaluate(const Mixture&, Band&) const;
//     void evaluate(const Mixture&, std::span<Band>) const;
//
// and, to leave a band as plain lines, or to refuse a run or warn of it:
//
//     const char* refusal(const Lines& band) const;  // nullptr mixes it
//     void check(const LineMixingTask&) const;
#pragma once

#include <marfa/abi/labels.h>
#include <marfa/abi/line_mixing.h>
#include <marfa/sdk/constants.hpp>
#include <marfa/sdk/continuum.hpp>

#include <cmath>
#include <span>

namespace marfa::sdk {

using Band = marfa_band;
using EquivalentLine = marfa_equivalent_line;
using LineMixingTask = marfa_line_mixing_task;

/// R(nu), in cm-1.
inline double radiation_factor(double wavenumber, double temperature) {
    return -wavenumber * std::expm1(-second_radiation_constant * wavenumber / temperature);
}

namespace detail {

template <class T>
marfa_status refuse_band(void* self, const Lines* band, const char** reason, marfa_error* error) {
    return guarded(error, [&] {
        if constexpr (requires(const T& mixing) { mixing.refusal(*band); }) {
            *reason = object<T>(self).refusal(*band);
        }
    });
}

template <class T>
marfa_status check_bands(void* self, const LineMixingTask* task, marfa_error* error) {
    return guarded(error, [&] {
        if constexpr (requires(const T& mixing) { mixing.check(*task); }) {
            object<T>(self).check(*task);
        }
    });
}

template <class T>
marfa_status evaluate_bands(void* self, const Mixture* mixture, std::size_t count, Band* bands,
                            marfa_error* error) {
    return guarded(error, [&] {
        const T& mixing = object<T>(self);
        if constexpr (requires { mixing.evaluate(*mixture, *bands); }) {
            for (Band& band : std::span(bands, count)) {
                mixing.evaluate(*mixture, band);
            }
        } else {
            mixing.evaluate(*mixture, std::span(bands, count));
        }
    });
}

template <class T>
const void* line_mixing_interface(std::string_view id) {
    static constexpr marfa_line_mixing mixing{
        [](void* self) -> double { return object<T>(self).widest_band(); },
        [](void* self, const Lines* lines, std::uint32_t* bands, marfa_error* error) {
            return guarded(error, [&] { object<T>(self).group(*lines, bands); });
        },
        refuse_band<T>, check_bands<T>, evaluate_bands<T>};
    return id == MARFA_LINE_MIXING ? &mixing : nullptr;
}

}  // namespace detail

template <class T>
Plugin line_mixing(About about) {
    return detail::describe<T, detail::line_mixing_interface<T>>("line_mixing", std::move(about));
}

}  // namespace marfa::sdk
