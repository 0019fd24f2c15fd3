#include "catalogue.hpp"

#include "refusal.hpp"

#include <marfa/abi/isotopologues.h>
#include <marfa/line_files.hpp>
#include <marfa/plugins.hpp>

#include <fmt/format.h>

#include <filesystem>
#include <set>

namespace marfa::web {
namespace {

namespace fs = std::filesystem;

constexpr double start_up_seconds = 3600;  // a large text list is read whole

std::set<fs::path> entries_of(const std::string& folder) {
    std::set<fs::path> paths;
    for (const auto& entry : fs::directory_iterator(fs::canonical(folder))) {
        if (!entry.path().filename().native().starts_with('.') &&
            entry.path().extension() != ".md") {
            paths.insert(entry.path());
        }
    }
    return paths;
}

const char* or_empty(const char* text) {
    return text != nullptr ? text : "";
}

Json describe_options(std::span<const marfa_option> options) {
    constexpr const char* types[] = {"boolean", "integer", "number", "text", "file", "record"};
    Json list = Json::array();
    for (const marfa_option& option : options) {
        Json& item = list.emplace_back();
        item["name"] = option.name;
        item["type"] = types[option.type - MARFA_TYPE_BOOLEAN];
        item["list"] = (option.flags & MARFA_OPTION_LIST) != 0;
        item["required"] = (option.flags & MARFA_OPTION_REQUIRED) != 0;
        item["unit"] = or_empty(option.unit);
        item["default"] = or_empty(option.default_value);
        item["help"] = or_empty(option.help);
        item["fields"] = describe_options({option.fields, option.field_count});
        item["choices"] = Json::array();
        for (std::size_t i = 0; option.choices != nullptr && option.choices[i] != nullptr; ++i) {
            item["choices"].push_back(option.choices[i]);
        }
    }
    return list;
}

Json describe_plugin(const marfa_plugin& plugin) {
    Json item;
    item["kind"] = plugin.kind;
    item["name"] = plugin.name;
    item["summary"] = or_empty(plugin.summary);
    item["reference"] = or_empty(plugin.reference);
    item["options"] = describe_options({plugin.options, plugin.option_count});
    item["molecules"] = Json::array();
    for (const int molecule : std::span(plugin.molecules, plugin.molecule_count)) {
        item["molecules"].push_back(molecule_formula(molecule));
    }
    return item;
}

/// What the kernel does when a key names no plugin.
Json describe_built_in(const char* kind, const char* name, const char* summary) {
    marfa_plugin plugin{};
    plugin.kind = kind;
    plugin.name = name;
    plugin.summary = summary;
    return describe_plugin(plugin);
}

}  // namespace

Json describe_plugins() {
    Json list = Json::array();
    list.push_back(describe_built_in("chi", "none", "The line shape's own wings"));
    list.push_back(describe_built_in("broadening", "air", "By air and by the gas itself"));
    const auto warn = [](Severity severity, std::string_view message) {
        if (severity == Severity::warning) {
            fmt::print(stderr, "warning: {}\n", message);
        }
    };
    for (const InstalledPlugin& plugin : installed_plugins(warn)) {
        if (std::ranges::count(plugin_keys, std::string_view(plugin.descriptor->kind)) != 0) {
            list.push_back(describe_plugin(*plugin.descriptor));
        }
    }
    return list;
}

Json describe_lines(const std::string& path) {
    Json list = Json::array();
    for (const MoleculeContents& molecule : inspect_lines({{path}}).molecules) {
        Json& item = list.emplace_back();
        item["formula"] = molecule.formula;
        item["in_hitran"] = molecule.number < MARFA_FIRST_OTHER_MOLECULE;
        item["lines"] = molecule.line_count;
        item["from"] = molecule.lowest;
        item["to"] = molecule.highest;
    }
    if (list.empty()) {
        throw BadInput(path + " holds no lines");
    }
    return list;
}

Json OfferedFile::describe() const {
    Json item;
    item["id"] = id;
    item["kind"] = kind;
    item["name"] = name;
    item["molecules"] = Json::parse(molecules);
    return item;
}

Catalogue::Catalogue(const Settings& settings, Store& store, WorkerPool& workers)
    : store_(store), plugins_(Json::parse(workers.ask(R"({"do": "plugins"})", start_up_seconds))) {
    const auto add_lines = [&](const std::string& id, const fs::path& path) {
        if (std::ranges::count(lasting_, id, &OfferedFile::id) != 0) {
            throw BadInput(fmt::format("two databases are named {}", path.filename().native()));
        }
        Json task;
        task["do"] = "inspect";
        task["path"] = path.native();
        try {
            lasting_.push_back(
                {id, "lines", path.filename(), path, workers.ask(to_text(task), start_up_seconds)});
        } catch (const Refusal& refusal) {
            fmt::print(stderr, "warning: {} is not offered: {}\n", path.native(), refusal.what());
        }
    };
    for (const std::string& folder : settings.databases) {
        for (const fs::path& path : entries_of(folder)) {
            fmt::print(stderr, "reading {}\n", path.native());
            add_lines("database:" + path.filename().native(), path);
        }
    }
    for (const fs::path& path : entries_of(settings.shared + "/data/lines")) {
        add_lines("shipped:" + path.stem().native(), path);
    }
    for (const fs::path& path : entries_of(settings.shared + "/data/atmospheres")) {
        lasting_.push_back({"shipped:" + path.stem().native(), "atmosphere", path.stem(), path});
    }
}

OfferedFile Catalogue::offer(const Upload& upload) const {
    return {"upload:" + upload.id, upload.kind, upload.name, store_.upload_path(upload),
            upload.contents};
}

std::vector<OfferedFile> Catalogue::files() const {
    std::vector<OfferedFile> all = lasting_;
    for (const Upload& upload : store_.uploads()) {
        all.push_back(offer(upload));
    }
    return all;
}

}  // namespace marfa::web
