// Started by `marfa plugins`, which has parsed the user's words into one of:
//
//     new KIND NAME
//     test LIBRARY CONFIG PLUGIN [--set KEY=VALUE | --column NAME=VALUE]...
#include "commands.hpp"

#include <marfa/api.hpp>

#include <fmt/format.h>

namespace marfa::plugin_tool {
namespace {

int dispatch(const std::vector<std::string>& words) {
    if (words.size() == 3 && words[0] == "new") {
        return new_plugin(words[1], words[2]);
    }
    if (words.size() < 4 || words.size() % 2 != 0 || words[0] != "test") {
        throw BadInput("this is a part of marfa: see `marfa plugins --help`");
    }
    TestRequest request{words[1], words[2], words[3], {}, {}};
    for (std::size_t i = 4; i < words.size(); i += 2) {
        (words[i] == "--set" ? request.assignments : request.columns).push_back(words[i + 1]);
    }
    return test_library(request);
}

}  // namespace
}  // namespace marfa::plugin_tool

int main(int count, char** words) {
    try {
        return marfa::plugin_tool::dispatch({words + 1, words + count});
    } catch (const std::exception& error) {
        fmt::print(stderr, "error: {}\n", error.what());
        return dynamic_cast<const marfa::BadInput*>(&error) != nullptr ? 2 : 1;
    }
}
