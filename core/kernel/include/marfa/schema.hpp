// A description of every key and option, for editors, forms and documentation.
#pragma once

#include <marfa/api.hpp>

#include <string>
#include <vector>

namespace marfa {

/// A JSON Schema (2020-12) of a configuration, with the options of the installed plugins. Loads
/// them all, and logs broken libraries as warnings.
MARFA_API std::string config_schema(const Log& log);

/// For the start of a KEY=VALUE: the keys, each with its =, or after an = the whole assignments.
/// `files_mark` is among them if the value may be a file.
MARFA_API std::vector<std::string> config_completions(std::string_view start,
                                                      std::string_view files_mark);

}  // namespace marfa
