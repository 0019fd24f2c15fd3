// All that a request may choose from. It names a file by its id here, and never by a path.
#pragma once

#include "json.hpp"
#include "process.hpp"
#include "store.hpp"

namespace marfa::web {

struct OfferedFile {
    std::string id;    // "shipped:STEM", "database:NAME" or "upload:ID"
    std::string kind;  // lines, atmosphere or table
    std::string name;
    std::string path;
    std::string molecules = "[]";  // JSON

    [[nodiscard]] bool is_upload() const { return id.starts_with("upload:"); }
    [[nodiscard]] Json describe() const;
};

class Catalogue {
public:
    /// Has workers list the plugins and look through the shipped and the operator's line lists.
    Catalogue(const Settings& settings, Store& store, WorkerPool& workers);

    /// As declarations() gives them.
    [[nodiscard]] const Json& keys() const { return declared_["keys"]; }
    [[nodiscard]] const Json& plugins() const { return declared_["plugins"]; }
    [[nodiscard]] std::vector<OfferedFile> files() const;
    [[nodiscard]] OfferedFile offer(const Upload& upload) const;

private:
    Store& store_;
    Json declared_;
    std::vector<OfferedFile> lasting_;
};

/// For a worker: each molecule in a line list, with the number and the span of its lines.
Json describe_lines(const std::string& path);

}  // namespace marfa::web
