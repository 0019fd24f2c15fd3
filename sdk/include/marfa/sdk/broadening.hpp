// Broadening: Lorentz half-widths and pressure shifts, in cm-1. One of:
//
//     void evaluate(const Level&, const Lines&, double* half_widths, double* shifts) const;
//     void evaluate(const Mixture&, const Lines&, double* half_widths, double* shifts) const;
//
// The second sees the amounts of the other gases. With it may come, to refuse a run or warn of it:
//
//     void check(std::span<const Mixture> levels) const;
#pragma once

#include <marfa/abi/broadening.h>
#include <marfa/abi/broadening_mixture.h>
#include <marfa/sdk/continuum.hpp>

namespace marfa::sdk {
namespace detail {

template <class T, class State>
concept BroadensAt = requires(const T& plugin, const State& state, const Lines& lines,
                              double* values) {
    plugin.evaluate(state, lines, values, values);
};

template <class T, class State>
marfa_status evaluate_broadening(void* self, const State* state, const Lines* lines,
                                 double* half_widths, double* shifts, marfa_error* error) {
    return guarded(error, [&] {
        if constexpr (std::is_same_v<State, Mixture> || !BroadensAt<T, Mixture>) {
            object<T>(self).evaluate(*state, *lines, half_widths, shifts);
        } else {
            throw BadInput("it needs a marfa that has " MARFA_BROADENING_MIXTURE);
        }
    });
}

template <class T>
marfa_status check_broadening(void* self, std::size_t count, const Mixture* levels,
                              marfa_error* error) {
    return guarded(error, [&] {
        if constexpr (requires(const T& plugin) { plugin.check(std::span(levels, count)); }) {
            object<T>(self).check(std::span(levels, count));
        }
    });
}

template <class T>
const void* broadening_interface(std::string_view id) {
    if constexpr (BroadensAt<T, Mixture>) {
        static constexpr marfa_broadening_mixture mixture{check_broadening<T>,
                                                          evaluate_broadening<T, Mixture>};
        if (id == MARFA_BROADENING_MIXTURE) {
            return &mixture;
        }
    }
    static constexpr marfa_broadening broadening{evaluate_broadening<T, Level>};
    return id == MARFA_BROADENING ? &broadening : nullptr;
}

}  // namespace detail

template <class T>
Plugin broadening(About about) {
    return detail::describe<T, detail::broadening_interface<T>>("broadening", std::move(about));
}

}  // namespace marfa::sdk
