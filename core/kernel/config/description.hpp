// A checked run, in the kernel's units. Plugins' options are checked once the plugins are known.
#pragma once

#include "kernel/config/gas.hpp"
#include "kernel/multigrid/axis.hpp"

#include <cstdint>
#include <optional>
#include <variant>

namespace marfa::config {

struct LevelRange {
    std::size_t first, last;  // from 1, both included
    Place place;
};

/// In place of the index of a gas: all the gases of a run of several.
inline constexpr std::size_t total = SIZE_MAX;

enum class Quantity {
    cross_section,
    absorption_coefficient,
    optical_depth,
    transmittance,
    radiance,
    brightness_temperature,
    transit_depth
};
inline constexpr std::string_view quantity_names[] = {
    "cross_section", "absorption_coefficient", "optical_depth", "transmittance",
    "radiance",      "brightness_temperature", "transit_depth"};
inline constexpr const char* quantity_units[] = {"cm2/molecule",   "km-1", "1", "1",
                                                 "W/(m2 sr cm-1)", "K",    "1"};

constexpr bool is_emission(Quantity quantity) {
    return quantity == Quantity::radiance || quantity == Quantity::brightness_temperature;
}
constexpr bool follows_path(Quantity quantity) {
    return quantity == Quantity::optical_depth || quantity == Quantity::transmittance ||
           is_emission(quantity);
}

constexpr const char* name_of(Quantity quantity) {
    return quantity_names[static_cast<int>(quantity)].data();
}
constexpr const char* unit_of(Quantity quantity) {
    return quantity_units[static_cast<int>(quantity)];
}

/// What a derivative is taken by, with the other variables held fixed.
struct Variable {
    enum Kind : std::size_t { temperature, pressure, mixing_ratio };

    Kind kind = temperature;
    std::size_t gas = 0;  // the index of the one whose mixing ratio it is

    auto operator<=>(const Variable&) const = default;
};
inline constexpr std::string_view variable_names[] = {"temperature", "pressure", "mixing_ratio"};

struct Output {
    Slot writer;
    Quantity quantity = {};
    std::optional<Node> gas = {};
    std::vector<LevelRange> levels = {};  // none means all; for a transit depth, the lowest
    std::optional<Node> derivative = {};  // that it holds in place of the value
};

struct Cell {
    double length = 0;  // cm
};

/// Down or up through the layers of a profile.
struct VerticalPath {
    bool from_top = true;
    double zenith_angle = 0;  // degrees, at the path's lower end
};

/// From space to space, touching each level.
struct Limb {};

struct Surface {
    std::optional<double> temperature = {};  // K; none means the lowest level's
    double emissivity = 1;
    bool is_lambertian = false;
};

/// The way of the light, and what lies at its ends.
struct LightPath {
    std::variant<std::monostate, Cell, VerticalPath, Limb> way = {};
    Place place = {};
    Surface surface = {};
    double background = 0;       // K
    double planet_radius = 0;    // km, at height 0; 0 makes the layers flat
    std::size_t refinement = 1;  // the levels get this many layers for each of the profile's
    double star_radius = 0;      // km; 0 unless a transit depth is asked for

    template <class Way>
    [[nodiscard]] const Way* as() const {
        return std::get_if<Way>(&way);
    }
    [[nodiscard]] bool crosses_layers() const {
        return as<VerticalPath>() != nullptr || planet_radius != 0;
    }
    [[nodiscard]] bool starts_at_surface() const {
        return as<VerticalPath>() != nullptr && !as<VerticalPath>()->from_top;
    }

    /// Whether a level's value depends on other levels too.
    [[nodiscard]] bool joins_levels(Quantity quantity) const {
        return quantity == Quantity::transit_depth ||
               (follows_path(quantity) && as<Cell>() == nullptr);
    }
};

/// The user's own points, as `wavenumbers` gives them. They are read and checked with the plugins.
struct ListedGrid {
    enum class Origin { list, file, memory };

    Origin origin = Origin::list;
    std::vector<double> values = {};  // cm-1, of a list
    std::string name = {};            // a file's path, or the name of an array in memory
    Place place = {};
};

enum class Method { multigrid, direct };
inline constexpr std::string_view method_names[] = {"multigrid", "direct"};

struct Description {
    std::vector<Gas> gases;
    bool has_species = false;
    multigrid::Axis axis;                   // `range` in steps of `step`
    double range_end = 0;                   // cm-1, as asked; the last point may lie below it
    double resolving_power = 0;             // of the outputs' grid; 0 if it is even
    std::optional<ListedGrid> listed_grid;  // then only the step of `axis` has a meaning
    std::vector<Variable> derivatives;
    Quantity quantity = {};  // of a run in memory, and of outputs that name none
    Method method = {};
    LightPath path;
    std::optional<Slot> instrument;
    double instrument_step = 0;      // cm-1, of the outputs' grid; 0 if none is given
    std::optional<Node> output_gas;  // for outputs that name none
    std::vector<Output> outputs;
    std::vector<std::string> plugin_paths;
    std::uint64_t memory_limit = 0;  // bytes; 0 means none
    double journal_after = 0;        // s; may be infinite
    Node settings;  // the record's keys, but for the gases' own; plugins are still as typed
};

inline constexpr std::size_t max_levels = 1'000'000;

/// Up to `end`, which is included if a point falls on it.
multigrid::Axis even_axis(double start, double end, double step);

/// The index of the gas that an output holds, or `total`. Without a name it is the only gas, or the
/// total. Refuses a total of cross-sections.
std::size_t find_gas(const Description& description, const Molecules& molecules, Quantity quantity,
                     const std::optional<Node>& name, const Place& output);

/// "temperature", "pressure", "mixing_ratio", or with `species`, "mixing_ratio_CO2".
std::string name_of(Variable variable, const Description& description, const Molecules& molecules);

/// That of the quantity's derivative, as in "km-1/K".
std::string unit_of(Quantity quantity, Variable variable);

/// The variables that a name stands for: plain "mixing_ratio" is that of `gas`, which may be
/// `total`.
std::vector<Variable> find_variables(const Description& description, const Molecules& molecules,
                                     const Node& name, std::size_t gas);

Description describe(const Node& root, Molecules& molecules, const std::string& data_folder);

}  // namespace marfa::config
