// Line lists outside a run: what they hold, converting them, and getting them from HITRAN.
#pragma once

#include <marfa/api.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace marfa {

/// Files and folders that make one list.
struct LineSources {
    std::vector<std::string> paths;
    std::vector<std::string> reader_options = {};  // "KEY=VALUE"; the key `plugin` names the reader
    std::string molecule = {};                     // the only one wanted; empty means all
    Log log = {};
};

struct IsotopologueContents {
    int number = 0;
    std::string name;  // empty if HITRAN lists none
    std::uint64_t line_count = 0;
    double intensity = 0;  // cm/molecule at 296 K, summed
};

struct MoleculeContents {
    int number = 0;
    std::string formula;
    std::uint64_t line_count = 0, unknown_energy_count = 0;
    double lowest = 0, highest = 0;  // cm-1
    std::vector<IsotopologueContents> isotopologues = {};
};

struct LineFileContents {
    std::string path;
    std::string format;  // the reader's name, or "store"
    std::uint64_t line_count = 0;
    std::vector<std::string> extra_columns = {};
    std::string record = {};  // of a store: where its lines came from, as YAML
};

struct LineListContents {
    std::vector<LineFileContents> files;
    std::vector<MoleculeContents> molecules;
};

/// Of a store it reads the index only, unless it is to `verify` every line.
MARFA_API LineListContents inspect_lines(const LineSources& sources, bool verify = false);

struct LineConversion {
    std::string path;
    std::string format = {};                // "store" or "marfa"; empty lets the extension decide
    std::vector<std::string> columns = {};  // extra ones to keep, or "none"; empty means all
    std::string memory = {};                // for sorting, such as "400 MB"
};

/// Writes the whole file, or throws and leaves none. Returns the number of lines written.
MARFA_API std::uint64_t convert_lines(const LineSources& sources, const LineConversion& conversion);

struct LineDownload {
    std::string molecule;
    std::string from, to;                         // cm-1, or with a unit
    std::vector<std::string> isotopologues = {};  // numbers or names; empty means all
    std::string path = {};                        // empty means MOLECULE_FROM-TO.par
    std::string base_url = {};                    // empty means MARFA_HITRAN_URL, or HITRAN's
    std::size_t attempts = 4;
    Log log = {};
    std::function<void(std::uint64_t bytes, std::uint64_t total)> progress = {};  // total may be 0

    /// HITRAN's extra ones, such as "gamma_co2". With any, the list is a HAPI table: `path` ends in
    /// .data, and a .header is written beside it.
    std::vector<std::string> columns = {};
};

/// Writes the whole file, or throws and leaves none.
MARFA_API LineFileContents download_lines(const LineDownload& download);

}  // namespace marfa
