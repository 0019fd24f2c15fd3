// What a user may have meant by a name that marfa does not know.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace marfa {

/// The valid name that `typed` is another word for, or a slip from. Empty if none is close.
std::string nearest_name(std::string_view typed, const std::vector<std::string>& valid);

}  // namespace marfa
