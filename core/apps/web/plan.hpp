// From a request to the task that a worker is given.
#pragma once

#include "catalogue.hpp"

namespace marfa::web {

struct Format {
    const char* name;      // in the API
    const char* writer;    // the plugin
    const char* output;    // the path that it is given
    const char* download;  // the output, or the zip file made of it
    const char* type;
};

/// The one that a job's request names.
const Format& format_of(const Json& request);

/// What a worker needs for `request["run"]`. A `format` adds the output.
///   yaml          the configuration
///   fields        the request's field behind each of its lines
///   files         the path, name and field of each file in it
///   gases         for each, the `key` of its lines, and the `yaml` that loads them, if it has any
///   settings      in words, by key, for a legend
///   point_limit   and `unpack_limit`, if any file is an upload
Json plan_run(const Json& request, const Format* format, const Catalogue& catalogue,
              const Limits& limits);

/// The same for the user's own machine, with files by their names.
std::string portable_yaml(const Json& request, const Format& format, const Catalogue& catalogue);

}  // namespace marfa::web
