// Readers of lines and of atmospheres. The host itself refuses an impossible line or level.
#include "bench.hpp"
#include "files.hpp"

#include <fmt/format.h>

#include <random>

namespace marfa::plugin_tool {
namespace {

std::string path_of(const Subject& subject) {
    const Setting setting(subject, subject.config);
    const config::Gas& gas = setting.description.gases[0];
    return subject.is("reader") ? gas.lines.front().path : gas.atmosphere->path;
}

std::int32_t recognise(const Subject& subject, const std::string& name, std::string_view head) {
    const auto* recogniser =
        static_cast<const marfa_recogniser*>(subject.plugin().find_interface(MARFA_RECOGNISER));
    const std::vector<char> exact(head.begin(), head.end());
    return recogniser != nullptr ? recogniser->recognise(name.c_str(), exact.data(), exact.size())
                                 : MARFA_NOT_MINE;
}

std::int32_t recognise_file(const Subject& subject, const std::string& path) {
    return recognise(subject, path, io::InputStream(path).peek(std::size_t{64} << 10));
}

/// The file to read: the user's, or else the sample if it is in the plugin's format.
std::string input_of(const Subject& subject) {
    std::string path = path_of(subject);
    if (subject.has_sample_input && recognise_file(subject, path) != MARFA_MINE) {
        throw BadInput(fmt::format("it needs a file in its format: --set {}=FILE",
                                   subject.is("reader") ? "lines" : "atmosphere"));
    }
    return path;
}

Values read(const Subject& subject, const Config& config) {
    Setting setting(subject, config);
    const config::Gas& gas = setting.description.gases[0];
    Values all;
    if (subject.is("atmosphere")) {
        for (const marfa_level& level : transfer::load_levels(setting.host, gas).levels) {
            all.insert(all.end(), {level.height, level.pressure, level.temperature,
                                   level.mixing_ratio, level.number_density});
        }
        return all;
    }
    const spectroscopy::Physics physics = spectroscopy::choose_physics(setting.host, gas);
    const lines::List read =
        lines::load_list(setting.host, gas,
                         spectroscopy::selection_for(setting.services.molecules(), gas, physics,
                                                     setting.description.axis));
    const marfa_lines lines = read.store.view();
    for (std::size_t i = 0; i < lines.count; ++i) {
        all.insert(all.end(), {lines.wavenumber[i], lines.intensity[i], lines.lower_state_energy[i],
                               lines.air_half_width[i], lines.temperature_exponent[i]});
    }
    return all;
}

std::string noise(std::size_t size) {
    std::mt19937 random(1);
    std::string bytes(size, '\0');
    for (char& byte : bytes) {
        byte = static_cast<char>(random());
    }
    return bytes;
}

std::string check_reading(const Subject& subject) {
    const std::string path = input_of(subject);
    std::size_t count = 0;
    try {
        count = read(subject, subject.config).size() / 5;
    } catch (const BadInput& error) {
        // The host's word for a value that the plugin let through.
        require(std::string_view(error.what()).find("impossible") == std::string::npos,
                error.what());
        throw;
    }
    if (count == 0) {
        throw BadInput("no line lies within the cut-off of 'range'");
    }
    return fmt::format("{} {} from {}", count, subject.is("reader") ? "lines" : "levels",
                       fs::path(path).filename().native());
}

std::string check_recognition(const Subject& subject) {
    for (const std::string& foreign : {noise(4096), std::string("Dear reader,\n"), std::string()}) {
        require(recognise(subject, "unknown", foreign) != MARFA_MINE,
                "it claims a file that is empty, prose or noise");
    }
    const std::string path = input_of(subject);
    read(subject, subject.config);
    require(recognise_file(subject, path) != MARFA_NOT_MINE, "it reads but disowns " + path);
    return "claims its file, and not noise";
}

std::string check_damage(const Subject& subject) {
    const fs::path path = input_of(subject);
    read(subject, subject.config);
    const fs::path copy = fs::path(subject.folder) / "damaged" / path.filename();
    fs::create_directory(copy.parent_path());
    for (const auto& companion : fs::directory_iterator(path.parent_path())) {
        if (companion.path() != path) {
            fs::create_symlink(companion, copy.parent_path() / companion.path().filename());
        }
    }
    const std::string whole = read_file(path);
    const auto is_refused = [&](const std::string& content) {
        write_file(copy, content);
        try {
            read(subject, subject.config.with(fmt::format(
                              "{}.path={}", subject.is("reader") ? "lines.0" : "atmosphere",
                              yaml_quoted(copy))));
            return false;
        } catch (const BadInput&) {
            return true;
        }
    };
    require(is_refused(noise(4096)), "it reads random bytes without complaint");
    // Damage may leave a valid file, so either answer will do; a crash or MARFA_FAILED will not.
    int refused = 0;
    for (std::size_t part = 0; part < 8; ++part) {
        const std::size_t at = whole.size() * part / 8 + std::min<std::size_t>(7, whole.size() / 8);
        refused += is_refused(whole.substr(0, at)) ? 1 : 0;
        refused += is_refused(std::string(whole).replace(at, 24, noise(24))) ? 1 : 0;
    }
    return fmt::format("refuses noise and {} of 16 damaged copies as bad input", refused);
}

std::string check_instances(const Subject& subject) {
    input_of(subject);
    return compare_threads(1, [&](std::size_t) { return read(subject, subject.config); });
}

}  // namespace

Checks input_checks(const marfa_plugin& plugin) {
    Checks checks{{"reading", check_reading},
                  {"damaged input", check_damage},
                  {"thread safety", check_instances}};
    if (plugin.find_interface(MARFA_RECOGNISER) != nullptr) {
        checks.push_back({"recognition", check_recognition});
    }
    return checks;
}

}  // namespace marfa::plugin_tool
