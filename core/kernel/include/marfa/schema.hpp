// A description of every key and option, for editors, forms and documentation.
#pragma once

#include <marfa/api.hpp>

#include <string>

namespace marfa {

/// A JSON Schema (2020-12) of a configuration, with the options of the installed plugins. Loads
/// them all, and logs broken libraries as warnings.
MARFA_API std::string config_schema(const Log& log);

}  // namespace marfa
