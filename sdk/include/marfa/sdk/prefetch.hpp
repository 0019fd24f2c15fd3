// For loops over the columns of long lists, of which a processor does not see enough coming.
#pragma once

#include <cstddef>
#include <cstdint>

namespace marfa::sdk {

/// Asks for column[index] to be brought into the cache. It may lie beyond the column's end.
template <class T>
[[gnu::always_inline]] inline void prefetch(const T* column, std::size_t index) {
    const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(column) + index * sizeof(T);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);
}

/// In lines: far enough for the memory to answer, and near enough to stay in the cache.
inline constexpr std::size_t prefetch_distance = 512;

}  // namespace marfa::sdk
