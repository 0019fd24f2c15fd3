// Targets for all that a run reads. Plugins get their files through the real host and stream.
#include "harness.hpp"

#include "kernel/base/cpu_quota.hpp"
#include "kernel/base/parallel.hpp"
#include "kernel/base/system.hpp"
#include "kernel/base/units.hpp"
#include "kernel/config/listed_levels.hpp"
#include "kernel/io/journal.hpp"
#include "kernel/io/manifest.hpp"
#include "kernel/io/packing.hpp"
#include "kernel/lines/line_columns.hpp"
#include "kernel/spectroscopy/physics.hpp"
#include "run/listed_grid.hpp"
#include "tools/sweep_cases.hpp"
#include "transfer/continua.hpp"

#include <marfa/abi/labels.h>
#include <marfa/line_files.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace marfa::fuzz {
namespace {

using Names = std::vector<std::string>;

constexpr const char* plain_run = R"(
molecule: CO2
lines: plain.csv
range: [4000, 4002]
step: 0.05
conditions: {pressure: 2, temperature: 700, mixing_ratio: 0.25}
)";

/// The kernel finds itself once, by a path that may be relative: before prepare() changes folder.
const std::string found_early = shipped_data_folder();

void ignore(Severity, std::string_view) {}

/// Kept from one input to the next, since finding plugins takes longer than parsing.
struct Kernel {
    Kernel() {
        save("plain.csv",
             "nu,sw,gamma_air,gamma_self,elower,n_air,delta_air\n"
             "4001,1e-22,0.07,0.09,100,0.7,-0.003\n");
    }

    /// The working directory stands in for the shipped data, so no name leads out of it.
    config::Description describe(const Config& config) {
        return config::describe(config.root(), services.molecules(), ".");
    }

    host::Services services{ignore};
    host::Host host{services, {}};
};

Kernel& kernel() {
    static Kernel kept;
    return kept;
}

void compute(const Config& config) {
    Run run(config, {.threads = 1, .log = ignore, .in_memory = true});
    const RunSummary summary = run.summary();
    std::vector<float> values(summary.level_count * summary.point_count);
    run.compute(values);
    if (!std::ranges::all_of(values, [](float value) { return std::isfinite(value); })) {
        throw std::logic_error("a run gave a value that is not finite");
    }
}

using Step = void (*)(const config::Description&);
using Saver = void (*)(const std::string&, std::string_view);

void read_lines(const config::Description& run) {
    const config::Gas& gas = run.gases[0];
    static const spectroscopy::Physics physics = spectroscopy::choose_physics(kernel().host, gas);
    auto selection =
        spectroscopy::selection_for(kernel().services.molecules(), gas, physics, run.axis);
    selection.extra_columns = {
        "a",           "gp",          "gpp",         "n_self",      "gamma_h2",        "n_h2",
        MARFA_J_UPPER, MARFA_J_LOWER, MARFA_V_UPPER, MARFA_V_LOWER, MARFA_PARITY_LOWER};
    lines::load_list(kernel().host, gas, selection);
}

void read_levels(const config::Description& run) {
    transfer::load_levels(kernel().host, run.gases[0]);
}

void read_tips(const config::Description& run) {
    kernel().host.choose(run.gases[0].tips, run.gases[0].molecule);
}

void read_chi(const config::Description& run) {
    kernel().host.choose(*run.gases[0].chi, run.gases[0]);
}

void read_continua(const config::Description& run) {
    transfer::choose_gas_plugins(kernel().host, run.gases[0]);
}

void read_instrument(const config::Description& run) {
    kernel().host.choose(*run.instrument, 0);
}

void read_grid(const config::Description& run) {
    io::InputStream stream(run.listed_grid->name);
    const std::vector<double> points = run::read_wavenumbers(stream);
    if (std::ranges::adjacent_find(points, std::greater_equal()) != points.end()) {
        throw std::logic_error("a grid does not rise");
    }
}

/// Saves the input's parts as `files`, which `settings` bring into the plain run.
Target file_target(const Names& files, const Names& settings, Step read, Saver saver = save) {
    struct Checked {
        Config config;
        config::Description description;
    };
    return
        [=, checked = std::optional<Checked>()](std::string_view input, bool is_thorough) mutable {
            const auto contents = parts(input, files.size());
            for (std::size_t i = 0; i < files.size(); ++i) {
                saver(files[i], contents[i]);
            }
            if (!checked) {
                Config config = Config::from_text(plain_run, "run.yaml", ".");
                for (const std::string& setting : settings) {
                    config = config.with(setting);
                }
                checked = Checked{config, kernel().describe(config)};
            }
            with_threads(1, [&] { read(checked->description); });
            if (is_thorough) {
                compute(checked->config);
            }
        };
}

Target lines_target(const std::string& reader, const Names& files) {
    return file_target(files, {"lines={plugin: " + reader + ", path: " + files[0] + "}"},
                       read_lines);
}

Target atmosphere_target(const std::string& reader) {
    return file_target({"air"},
                       {"conditions=null", "atmosphere={plugin: " + reader + ", path: air}"},
                       read_levels);
}

void put(std::string& bytes, std::size_t offset, std::uint64_t value) {
    std::memcpy(&bytes[offset], &value, sizeof value);
}

std::uint64_t get(std::string_view bytes, std::size_t offset) {
    return io::Unpacker{bytes.substr(offset)}.integer();
}

std::uint64_t checksum(std::string_view bytes) {
    return io::xxh3(bytes.data(), bytes.size());
}

/// Mends a store's checksums, which would otherwise stop every mutation at the door.
void save_store(const std::string& name, std::string_view input) {
    std::string bytes(input);
    if (bytes.size() >= 40) {
        put(bytes, 24, checksum(input.substr(40, get(input, 32))));
        lines::StoreIndex index = lines::StoreIndex::unpack(bytes, name);
        save(name, bytes);
        const lines::StoreFile file(name);
        for (auto& [molecule, section] : index.sections) {
            std::vector<const double*> extras;
            auto sum = section.checksums.begin();
            for (const auto column : lines::column_bytes(file.lines(molecule, {0, 1}, extras))) {
                *sum++ = io::xxh3(column.data(), column.size());
            }
        }
        const std::string head = index.pack();
        bytes.replace(0, head.size(), head);
    }
    save(name, bytes);
}

/// The same for a journal: a head of 32 bytes and its identity, then labels of 56 and their data.
std::string mended_journal(std::string_view input) {
    std::string bytes(input);
    if (bytes.size() < 32) {
        return bytes;
    }
    const std::string_view identity = input.substr(32, get(input, 24));
    put(bytes, 16, checksum(identity));
    for (std::size_t label = 32 + identity.size(); label + 56 <= bytes.size();) {
        const std::string_view data = input.substr(label + 56, get(input, label + 24));
        put(bytes, label + 40, checksum(data));
        put(bytes, label + 48, checksum(identity));
        put(bytes, label + 48, checksum(bytes.substr(label, 56)));
        label += 56 + data.size();
    }
    return bytes;
}

void read_journal(std::string_view input, bool) {
    for (const std::string& bytes : {std::string(input), mended_journal(input)}) {
        save("journal", bytes);
        const auto identity = [] { return io::Identity{{"range", 1}}; };
        io::Journal journal({"journal", identity, 0, true, ignore});
        for (const io::Journal::Found& entry : journal.found(0, 0)) {
            journal.read(entry, std::string(entry.size, '\0').data());
        }
        journal.add({.size = 4}, "more");
    }
}

void read_manifest(std::string_view input, bool) {
    save("manifest", input);
    io::quotes_record("manifest");
    // A rerun removes these, so each must be an entry of the folder, as the system reads its name.
    for (const std::string& name : io::read_manifest("manifest")) {
        const std::string_view seen = name.c_str();
        if (seen.empty() || seen == "." || seen == ".." || seen.find('/') != seen.npos) {
            throw std::logic_error("a manifest names something outside its folder");
        }
    }
}

/// Any text in a configuration may be a path.
void confine(const config::Node& node) {
    if (node.text.starts_with('/') || node.text.starts_with('~') ||
        node.text.find("..") != node.text.npos) {
        throw BadInput("not tried, since it may lead out of the folder");
    }
    std::ranges::for_each(node.items, confine);
}

/// The host has no `plugin_paths`, and nothing is computed or written.
void check_config(const Config& config) {
    confine(config.root());
    const config::Description run = kernel().describe(config);
    for (const config::Gas& gas : run.gases) {
        spectroscopy::choose_physics(kernel().host, gas);
        transfer::choose_gas_plugins(kernel().host, gas);
        if (gas.atmosphere && gas.atmosphere->path == config::listed_levels) {
            transfer::load_levels(kernel().host, gas);
        }
    }
    if (run.instrument) {
        read_instrument(run);
    }
    for (const config::Output& output : run.outputs) {
        kernel().host.choose(output.writer, run.gases[0].molecule);
    }
}

/// A configuration, then the value of a --set.
void read_config(std::string_view input, bool) {
    const auto texts = parts(input, 2);
    Config config = Config::from_text(std::string(texts[0]), "run.yaml", ".");
    if (!texts[1].empty()) {
        config = config.with(std::string(texts[1]));
    }
    confine(config.root());
    if (!is_sweep(config)) {
        return check_config(config);
    }
    for (const SweepCase& one : tools::expand(config, ignore)) {
        return check_config(one.config);
    }
}

/// Accepts a text that is a quantity in any unit.
void read_units(std::string_view input, bool) {
    std::vector<double> values;
    for (const char* unit : {"", "cm-1", "atm", "K", "cm", "mol/mol"}) {
        try {
            values.push_back(parse_quantity(input, unit));
        } catch (const BadInput&) {
        }
    }
    try {
        values.push_back(parse_position(input).wavenumber);
    } catch (const BadInput&) {
        if (values.empty()) {
            throw;
        }
    }
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
        throw std::logic_error("a quantity is not finite");
    }
}

/// The table of groups, the table of mounts, and a group's quota.
void read_cgroup(std::string_view input, bool) {
    const auto contents = parts(input, 3);
    std::filesystem::create_directories("proc/self");
    save("proc/self/cgroup", contents[0]);
    save("proc/self/mountinfo", contents[1]);
    save("cpu.max", contents[2]);
    if (std::isinf(cpu_quota("."))) {
        throw BadInput("no quota");
    }
}

/// As `marfa lines info` does: any format, packed or not, and every molecule.
void inspect(std::string_view input, bool) {
    save("unknown", input);
    with_threads(1, [] { inspect_lines({.paths = {"unknown"}, .log = ignore}, true); });
}

}  // namespace

std::map<std::string, Target> targets() {
    const std::string set = "12C-16O2__set";
    const std::string other = "48Ti-16O__T";
    return {
        {"hitran", lines_target("hitran", {"lines.par"})},
        {"geisa", lines_target("geisa", {"lines.asc"})},
        {"cdsd", lines_target("cdsd", {"lines.cdsd"})},
        {"csv", lines_target("csv", {"lines.csv"})},
        {"marfa_lines", lines_target("marfa", {"lines.02"})},
        {"hapi", lines_target("hapi", {"lines.data", "lines.header"})},
        {"exomol", lines_target("exomol", {set + ".trans", set + ".states", set + ".pf",
                                           set + ".def", "12C-16O2__H2.broad"})},
        {"exomol_other",
         file_target({other + ".trans", other + ".states", other + ".pf", other + ".def.json",
                      "48Ti-16O__air.broad"},
                     {"molecule=TiO", "lines={plugin: exomol, path: " + other + ".trans}"},
                     read_lines)},
        {"store", file_target({"a.lines"}, {"lines=a.lines"}, read_lines, save_store)},
        {"any_lines", inspect},
        {"atmosphere_table", atmosphere_target("table")},
        {"atmosphere_rfm", atmosphere_target("rfm")},
        {"atmosphere_marfa", atmosphere_target("marfa")},
        {"tips", file_target({"q7.txt"}, {"tips={plugin: table, files: q7.txt}"}, read_tips)},
        {"chi", file_target({"chi.txt"}, {"chi={plugin: table, file: chi.txt}"}, read_chi)},
        {"cia", file_target({"a.cia"}, {"continua={plugin: cia, file: a.cia}"}, read_continua)},
        {"xsc", file_target({"a.xsc"}, {"continua={plugin: xsc, files: a.xsc}"}, read_continua)},
        {"mt_ckd",
         file_target({"a.nc"},
                     {"molecule=H2O", "lines=none", "continua={plugin: mt_ckd, file: a.nc}"},
                     read_continua, save_netcdf)},
        {"instrument",
         file_target({"ils.txt"}, {"instrument={plugin: table, file: ils.txt}"}, read_instrument)},
        {"grid",
         file_target({"grid.txt"}, {"range=null", "step=null", "wavenumbers=grid.txt"}, read_grid)},
        {"config", read_config},
        {"units", read_units},
        {"cgroup", read_cgroup},
        {"manifest", read_manifest},
        {"journal", read_journal},
    };
}

}  // namespace marfa::fuzz
