// The JSON API that docs/reference/web_api.md describes.
#pragma once

#include "settings.hpp"

namespace marfa::web {

/// Opens the history, and serves until the process is ended.
void run_server(const Settings& settings);

}  // namespace marfa::web
