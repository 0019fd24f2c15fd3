#include "catalogue.hpp"

#include "refusal.hpp"

#include <marfa/abi/isotopologues.h>
#include <marfa/line_files.hpp>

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

}  // namespace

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
    : store_(store), declared_(Json::parse(workers.ask(R"({"do": "declare"})", start_up_seconds))) {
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
