// The lines of a gas at one level: their intensities, widths and shifts, through its plugins.
#pragma once

#include "kernel/multigrid/line_model.hpp"
#include "kernel/spectroscopy/absorber.hpp"
#include "kernel/spectroscopy/shape_factor.hpp"

#include <marfa/abi/broadening.h>
#include <marfa/abi/chi.h>
#include <marfa/abi/shape_detail.h>

#include <atomic>
#include <limits>

namespace marfa::spectroscopy {

/// In cm/molecule, with the gas's own abundances. For a batch of the absorber's lines.
void evaluate_intensities(const Absorber& absorber, const GasLevel& gas, const marfa_lines& lines,
                          double* intensities);

/// What the sum of a gas at a level is made of.
class GasLines : public multigrid::LineModel {
public:
    /// Of the lines prepared so far that lie in the output, cm-1; infinite if there are none.
    [[nodiscard]] virtual double narrowest_half_width() const = 0;

    /// What their sum must be multiplied by, for a level whose output has that factor.
    [[nodiscard]] virtual double factor(double of_level) const { return of_level; }
};

class LevelLines final : public GasLines {
public:
    /// The multigrid sum needs a search for the breakpoints that a third party's plugin did not
    /// declare. Checking every value that a plugin returns is too slow for a run. It serves to find
    /// the plugin at fault once a result is known to be bad.
    enum class Checks { usual, breakpoints, every_value };

    /// `absorber` and `gas` must outlive it. The output runs from `low` to `high` cm-1. With a
    /// `factor`, which must outlive it too, the lines have the simpler shape, and their sum is yet
    /// to be multiplied by the factor.
    LevelLines(const Absorber& absorber, const GasLevel& gas, double low, double high,
               Checks checks = Checks::usual, const ShapeFactor* factor = nullptr);

    [[nodiscard]] const Traits& traits() const override { return traits_; }
    void prepare(const multigrid::LineBatch& batch) const override;
    void shape(const marfa_rows& rows, const double* offsets, double* values) const override;
    void shape(const marfa_rows& rows, const float* offsets, float* values) const override;
    void chi(std::size_t count, const double* offsets, double* values) const override;
    marfa_wing_limits expand_wings(const void* states, std::size_t count,
                                   float* const* coefficients) const override;
    void shape_magnitudes(const marfa_rows& rows, const double* offsets,
                          double* values) const override;
    void outline(std::size_t first, std::size_t count,
                 const multigrid::LineOutlines& out) const override;
    void add_line_breakpoints(const void* state, std::vector<double>& to) const override;

    /// As prepare(batch), and also gives the half-widths that the shape was told, in cm-1.
    void prepare(const multigrid::LineBatch& batch, double* lorentz, double* doppler) const;

    /// Makes it a neighbour of `other` for a derivative. Its wing series then has the same unit,
    /// and its lines have no threshold, so that one near it does not seem to leap.
    void follow(const LevelLines& other) {
        traits_.wing_unit = other.traits_.wing_unit;
        threshold_ = 0;
    }

    [[nodiscard]] double narrowest_half_width() const override { return narrowest_; }

private:
    /// For a value that is not finite. It blames the plugin unless a line or the level is absurd.
    [[noreturn]] void refuse(const host::Instance& plugin, const std::string& fault) const;
    template <class Real>
    void require_finite(const host::Instance& plugin, std::size_t count, const Real* offsets,
                        const Real* values) const;
    template <class List>
    void add_breakpoints(const host::Instance& plugin, List list);
    template <class Table>
    const Table* find_in_shape(const char* id) const;
    /// `callback` of the shape in use, as one that takes the plugin's own `self`.
    template <class Callback>
    auto of_shape(Callback callback) const;
    void add_breakpoints(std::span<const double> offsets);
    void find_breakpoints();
    void find_wing_powers();
    void find_bounds();
    void outline(const marfa_lines& lines, const multigrid::LineOutlines& out) const;
    void broaden(const marfa_lines& lines, double* half_widths, double* centres) const;

    const Absorber* absorber_;
    const GasLevel* gas_;
    double low_;
    double high_;
    double threshold_;  // cm/molecule
    Checks checks_;
    const ShapeFactor* factor_;
    const marfa_shape_factor* factored_;  // if the simpler shape is in use
    void* shape_self_;
    const marfa_shape* shape_;
    const marfa_shape_single* single_;
    const marfa_shape_wings* wings_;
    const marfa_shape_terms* terms_;
    const marfa_shape_line_breakpoints* line_breakpoints_;
    const marfa_chi* chi_;
    std::vector<double> doppler_factors_;  // half-width / wavenumber, by isotopologue number
    Traits traits_;
    mutable std::atomic<double> narrowest_ = std::numeric_limits<double>::infinity();
};

}  // namespace marfa::spectroscopy
