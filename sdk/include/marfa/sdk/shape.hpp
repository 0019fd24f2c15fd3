// Line shapes that work on batches. For a plain formula, see scalar_shape.hpp.
//
//     struct State;   // plain data: one line at one level
//     void prepare(const Level&, const Lines&, const LineWidths&, State*) const;
//     void evaluate(const Rows<State>&, const double* offsets, double* values) const;
//
// Optional, as in abi/shape.h, abi/shape_speed.h, abi/shape_detail.h and abi/shape_derivative.h:
//
//     std::vector<double> breakpoints(const Level&) const;
//     void evaluate(const Rows<State>&, const float* offsets, float* values) const;
//     std::vector<int> wing_powers() const;
//     WingLimits expand_wings(std::span<const State>, double unit, float* const* coefficients)
//     const;
//     VoigtBounds voigt_bounds() const;
//     std::uint32_t term_flags() const;   // with:
//     void magnitudes(const Rows<State>&, const double* offsets, double* values) const;
//     std::vector<double> line_breakpoints(const State&) const;
//     void differentiate(const Rows<State>&, const LineChanges&, const float*, float*) const;
#pragma once

#include <marfa/abi/shape_derivative.h>
#include <marfa/abi/shape_detail.h>
#include <marfa/abi/shape_speed.h>
#include <marfa/sdk/breakpoints.hpp>

#include <functional>
#include <span>
#include <type_traits>

namespace marfa::sdk {

using LineWidths = marfa_line_widths;
using LineChanges = marfa_line_changes;
using WingLimits = marfa_wing_limits;
using VoigtBounds = marfa_voigt_bounds;

/// `count` rows of `length` offsets; row r belongs to the line (*this)[r].
template <class State>
struct Rows : marfa_rows {
    const State& operator[](std::size_t row) const {
        return static_cast<const State*>(states)[line[row]];
    }
};

/// The slope of a member of a row's state, or of a function of that state.
template <class State, class Member>
double slope_of(const Rows<State>& rows, const LineChanges& changes, std::size_t row,
                const Member& member) {
    double slope = 0;
    for (std::size_t k = 0; k < 2; ++k) {
        const State& other = static_cast<const State*>(changes.neighbours[k])[rows.line[row]];
        slope += changes.weights[k] * (std::invoke(member, other) - std::invoke(member, rows[row]));
    }
    return slope;
}

namespace detail {

template <class T, class Real>
marfa_status evaluate_shape(void* self, const marfa_rows* rows, const Real* offsets, Real* values,
                            marfa_error* error) {
    using State = typename T::State;
    return guarded(error, [&] { object<T>(self).evaluate(Rows<State>{*rows}, offsets, values); });
}

template <class T>
const void* shape_detail_interface([[maybe_unused]] std::string_view id) {
    using State = typename T::State;
    if constexpr (requires(const T& plugin) { plugin.term_flags(); }) {
        static constexpr marfa_shape_terms terms{
            [](void* self) -> std::uint32_t { return object<T>(self).term_flags(); },
            [](void* self, const marfa_rows* rows, const double* offsets, double* values,
               marfa_error* error) {
                return guarded(error, [&] {
                    object<T>(self).magnitudes(Rows<State>{*rows}, offsets, values);
                });
            }};
        if (id == MARFA_SHAPE_TERMS) {
            return &terms;
        }
    }
    if constexpr (requires(const T& plugin) { plugin.voigt_bounds(); }) {
        static constexpr marfa_shape_bounds bounds{
            [](void* self, VoigtBounds* out) { *out = object<T>(self).voigt_bounds(); }};
        if (id == MARFA_SHAPE_BOUNDS) {
            return &bounds;
        }
    }
    if constexpr (requires(const T& plugin, const State& line) { plugin.line_breakpoints(line); }) {
        static constexpr marfa_shape_line_breakpoints breakpoints{
            [](void* self, const void* state, marfa_breakpoints* out, marfa_error* error) {
                return guarded(error, [&] {
                    const State& line = *static_cast<const State*>(state);
                    copy_breakpoints(object<T>(self).line_breakpoints(line), *out);
                });
            }};
        if (id == MARFA_SHAPE_LINE_BREAKPOINTS) {
            return &breakpoints;
        }
    }
    if constexpr (requires(const T& plugin, Rows<State> rows, LineChanges changes, float* reals) {
                      plugin.differentiate(rows, changes, reals, reals);
                  }) {
        static constexpr marfa_shape_derivative derivative{
            [](void* self, const marfa_rows* rows, const LineChanges* changes, const float* offsets,
               float* values, marfa_error* error) {
                return guarded(error, [&] {
                    object<T>(self).differentiate(Rows<State>{*rows}, *changes, offsets, values);
                });
            }};
        if (id == MARFA_SHAPE_DERIVATIVE) {
            return &derivative;
        }
    }
    return nullptr;
}

template <class T>
const void* shape_interface(std::string_view id) {
    using State = typename T::State;
    static_assert(std::is_trivially_copyable_v<State> && alignof(State) <= 8,
                  "a line's state must be plain data");
    static constexpr marfa_shape shape{
        sizeof(State),
        [](void* self, const Level* level, const Lines* lines, const LineWidths* widths,
           void* states, marfa_error* error) {
            return guarded(error, [&] {
                object<T>(self).prepare(*level, *lines, *widths, static_cast<State*>(states));
            });
        },
        evaluate_shape<T, double>, list_breakpoints<T>};
    if constexpr (requires(const T& plugin, Rows<State> rows, float* reals) {
                      plugin.evaluate(rows, reals, reals);
                  }) {
        static constexpr marfa_shape_single single{evaluate_shape<T, float>};
        if (id == MARFA_SHAPE_SINGLE) {
            return &single;
        }
    }
    if constexpr (requires(const T& plugin) { plugin.wing_powers(); }) {
        static constexpr marfa_shape_wings wings{
            [](void* self, std::int32_t* powers) {
                const auto declared = object<T>(self).wing_powers();
                for (std::size_t k = 0; k < declared.size() && k < MARFA_MAX_WING_TERMS; ++k) {
                    powers[k] = declared[k];
                }
                return declared.size();
            },
            [](void* self, const void* states, std::size_t count, double unit,
               float* const* coefficients, WingLimits* limits, marfa_error* error) {
                return guarded(error, [&] {
                    const std::span lines(static_cast<const State*>(states), count);
                    *limits = object<T>(self).expand_wings(lines, unit, coefficients);
                });
            }};
        if (id == MARFA_SHAPE_WINGS) {
            return &wings;
        }
    }
    return id == MARFA_SHAPE ? &shape : shape_detail_interface<T>(id);
}

}  // namespace detail

template <class T>
Plugin shape(About about) {
    return detail::describe<T, detail::shape_interface<T>>("shape", std::move(about));
}

}  // namespace marfa::sdk
