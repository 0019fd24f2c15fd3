// Follows light through the levels, at one row of points: radiances, optical depths through
// spherical layers, and transit depths.
#pragma once

#include "transfer/continua.hpp"
#include "transfer/layers.hpp"
#include "transfer/product.hpp"

namespace marfa::transfer {

/// A ray from the sky, and its share of what a surface reflects.
struct Direction {
    double cosine, weight;
};

inline std::size_t towards(std::size_t step, std::size_t goal) {
    return step < goal ? step + 1 : step - 1;
}

/// What a run wants of one gas, or of the total, from one walk through the levels. A step is an
/// index into the levels that are computed, which are in order of height unless the path is a cell.
class Column {
public:
    enum class Kind { optical_depth, radiance, transit_depth };

    /// The kind that a quantity is made from; none if the stages give it.
    static std::optional<Kind> kind_of(config::Quantity quantity, const config::LightPath& path);

    /// If not, the steps may come a group at a time.
    static bool needs_all_steps(Kind kind, const config::LightPath& path);

    /// The cross-sections of a gas at a step, for a row of points.
    using Input = std::function<const float*(std::size_t gas, std::size_t step)>;

    /// Gets the result of each wanted step.
    using Output = std::function<void(std::size_t step, const Row&)>;

    /// Refers to `path`. `wanted` is by step; `highest` is the grid's end, in cm-1.
    Column(Kind kind, std::size_t gas, const config::LightPath& path, const Mixture& mixture,
           std::span<const GasPlugins> plugins, std::span<const std::size_t> levels,
           std::vector<bool> wanted, double highest);

    /// Does the steps [first, end), for which `input` must also have the step before. `carried`
    /// holds the light from one group to the next. On any thread.
    void follow(const Row& wavenumbers, const Input& input, std::size_t first, std::size_t end,
                Row& carried, const Output& output) const;

    /// The bytes that `follow` takes.
    [[nodiscard]] std::size_t working_memory() const;

private:
    friend class Jacobian;  // it takes the same rays through the same sublayers

    struct Absorber {
        std::size_t gas;
        bool is_signed;
        std::vector<double> number_densities;  // by step
    };

    /// A ray, and its optical depth or radiance so far.
    struct Beam {
        Row value;
        Ray ray;
    };

    /// What one row's walks share.
    struct Walk {
        const Row& wavenumbers;
        const Input& input;
    };

    /// Takes each beam through what lies above its lowest point between two steps. Calls `arrive`,
    /// if there is one, at each step after the first.
    void cross(const Walk& walk, std::size_t from, std::size_t to, std::span<Beam> beams,
               const std::function<void(std::size_t step)>& arrive = {}) const;

    [[nodiscard]] double sublevel_height(std::size_t layer, std::size_t index) const;
    [[nodiscard]] Ray ray_from(std::size_t step) const;
    [[nodiscard]] Row from_space(const Row& wavenumbers) const;
    [[nodiscard]] std::vector<Direction> reflected_directions() const;
    [[nodiscard]] Row from_surface(const Walk& walk) const;

    void through_cells(const Walk& walk, std::size_t first, std::size_t end,
                       const Output& output) const;
    void along_own_rays(const Walk& walk, const Output& output) const;
    void in_transit(const Walk& walk, const Output& output) const;

    Kind kind_;
    const config::LightPath& path_;
    std::vector<marfa_level> levels_;  // by step
    std::vector<bool> wanted_;
    std::vector<Absorber> absorbers_;
    std::vector<std::size_t> sublayers_;  // of the layer after each step
    std::size_t top_ = 0, lowest_wanted_ = 0;
};

}  // namespace marfa::transfer
