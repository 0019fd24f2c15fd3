// From a request's fields to a configuration. Only what is checked here gets into one: its keys
// come from the declarations, and its paths from the catalogue.
#pragma once

#include "catalogue.hpp"

namespace marfa::web {

/// Refuses unless `value` is an object with no other keys than these.
void allow_keys(const Json& value, const std::vector<std::string>& keys, const std::string& field);

/// Refuses unless `value` is one short line of text, or a number.
std::string plain_text(const Json& value, const std::string& field);

/// Writes each field on a line of its own, so that the line in a message tells the field.
class YamlWriter {
public:
    /// A portable configuration has its files by their names, and not by the server's paths.
    YamlWriter(const Catalogue& catalogue, bool is_portable)
        : catalogue_(catalogue), offered_(catalogue.files()), is_portable_(is_portable) {}

    void write_run(const Json& run);

    /// The same, but the keys need not say where the levels come from.
    void write_keys(const Json& run);

    /// `levels` is null for all.
    void write_output(const char* writer, const char* path, const Json* levels);

    std::string yaml;
    std::vector<std::string> fields;                         // one for each line
    std::vector<std::pair<OfferedFile, std::string>> files;  // each with its field

private:
    /// Where a value goes.
    struct Place {
        std::string start;   // of its line
        std::string indent;  // of the lines below it
        std::string field;
    };

    void line(const std::string& text, const std::string& field);
    void write_map(const Json& declared, const Json& given, const Place& place);
    void write_list(const Json& declared, const Json& given, const Place& place);
    void write_value(const Json& declared, const Json& given, const Place& place);
    void write_plugin(const Json& declared, const Json& given, const Place& place);
    std::string file(const Json& declared, const Json& id, const std::string& field);

    const Catalogue& catalogue_;
    std::vector<OfferedFile> offered_;
    bool is_portable_;
};

}  // namespace marfa::web
