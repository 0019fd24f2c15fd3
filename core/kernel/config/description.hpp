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

struct Output {
    Slot writer;
    std::optional<Node> gas = {};
    std::vector<LevelRange> levels = {};  // none means all
};

struct Cell {
    double length = 0;  // cm
};

/// Through the flat layers of a profile.
struct VerticalPath {
    bool from_top = true;
    double zenith_angle = 0;  // degrees
    Place place = {};
};

using LightPath = std::variant<std::monostate, Cell, VerticalPath>;

enum class Quantity { cross_section, absorption_coefficient, optical_depth, transmittance };
inline constexpr std::string_view quantity_names[] = {"cross_section", "absorption_coefficient",
                                                      "optical_depth", "transmittance"};
inline constexpr const char* quantity_units[] = {"cm2/molecule", "km-1", "1", "1"};

constexpr const char* name_of(Quantity quantity) {
    return quantity_names[static_cast<int>(quantity)].data();
}
constexpr const char* unit_of(Quantity quantity) {
    return quantity_units[static_cast<int>(quantity)];
}

enum class Method { multigrid, direct };
inline constexpr std::string_view method_names[] = {"multigrid", "direct"};

struct Description {
    std::vector<Gas> gases;
    bool has_species = false;
    multigrid::Axis axis;        // `range` in steps of `step`
    double range_end = 0;        // cm-1, as asked; the last point may lie below it
    double resolving_power = 0;  // of the outputs' grid; 0 if it is even
    Quantity quantity = {};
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
std::size_t find_gas(const Description& description, const Molecules& molecules,
                     const std::optional<Node>& name, const Place& output);

Description describe(const Node& root, Molecules& molecules, const std::string& data_folder);

}  // namespace marfa::config
