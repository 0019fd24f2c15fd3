// One gas of a checked run: its lines, its plugins and its levels.
#pragma once

#include "kernel/base/interval.hpp"
#include "kernel/base/molecules.hpp"
#include "kernel/config/node.hpp"

#include <marfa/abi/level.h>

#include <map>
#include <optional>
#include <set>

namespace marfa::config {

/// The choice of one plugin.
struct Slot {
    std::string kind;
    std::string name = {};  // empty if the file is to decide
    std::string path = {};  // for readers, atmospheres and writers
    Node options = Node::map();
    Place place = {};  // of the name if there is one, else of the path
};

struct Conditions {
    std::vector<Place> temperature_places;
    std::vector<marfa_level> levels;  // each temperature at the first pressure, then at the next
    Node resolved;                    // for the record
};

/// Lines with a chi-factor and a cut-off of their own.
struct Region {
    Interval lines;  // without its upper end
    double cutoff;   // cm-1
    std::optional<Slot> chi;
    Place place;
};

struct Gas {
    int molecule = 0;
    Place place;
    std::vector<Slot> lines;           // may be none
    std::set<int> isotopologues;       // none means all
    std::map<int, double> abundances;  // those that are not the natural ones, by isotopologue
    double intensity_threshold = 0;    // cm/molecule
    double cutoff = 0;                 // cm-1
    Slot shape, intensity, tips;
    std::optional<Slot> chi;
    std::vector<Region> regions;  // rising; lines in none take `chi` and `cutoff`
    std::optional<Slot> line_mixing;
    std::optional<Slot> broadening;       // none means air and self
    bool uses_broadening_columns = true;  // without a plugin: n_self and the like
    std::vector<Slot> continua;
    std::optional<Slot> atmosphere;  // or else:
    Conditions conditions;
    std::optional<double> mixing_ratio;  // in place of the atmosphere's
    bool has_own_atmosphere = false;     // as one of `species`
    bool has_amount = true;              // if not, its levels say 0
    Node settings;                       // its keys in the record; plugins are still as typed

    [[nodiscard]] double abundance(const marfa_isotopologue& row) const {
        return abundances.contains(row.number) ? abundances.at(row.number) : row.abundance;
    }

    /// Of a line at this wavenumber.
    [[nodiscard]] double cutoff_at(double wavenumber) const {
        for (const Region& region : regions) {
            if (region.lines.lowest <= wavenumber && wavenumber < region.lines.highest) {
                return region.cutoff;
            }
        }
        return cutoff;
    }
};

}  // namespace marfa::config
