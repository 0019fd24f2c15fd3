#include "catch.hpp"

#include <marfa/config.hpp>

#include <filesystem>
#include <fstream>
#include <sstream>

TEST_CASE("the manual has a row for every key, with its default") {
    std::ostringstream page;
    page << std::ifstream(std::filesystem::path(MARFA_SOURCE_DIR) /
                          "docs/reference/configuration.md")
                .rdbuf();
    for (const marfa::ConfigKey& key : marfa::config_keys()) {
        std::string row = "| `" + std::string(key.name) + "` | ";
        if (key.required) {
            row += "required |";
        } else if (!key.default_value.empty()) {
            row.append("`").append(key.default_value).append("` |");
        }
        CAPTURE(row);
        CHECK(page.str().find(row) != std::string::npos);
    }
}
