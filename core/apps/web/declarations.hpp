// The keys and plugins that a request may use, from the configuration's schema.
#pragma once

#include "json.hpp"

namespace marfa::web {

/// For a worker, since it loads the plugins: the `keys` of a run that this server offers, and the
/// `plugins` that they can choose. Keys and options have one form, which the web API's page gives.
Json declarations();

/// The member of a list of keys or options that has this name, or null.
const Json* find_named(const Json& list, const std::string& name);

}  // namespace marfa::web
