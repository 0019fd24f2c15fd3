cmake_minimum_required(VERSION 3.22)
project(marfa VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Line-by-line molecular absorption for planetary atmospheres")

option(MARFA_BUILD_TESTS "Build the tests (needs Catch2)" OFF)
option(MARFA_BUILD_PYTHON "Build the Python package (needs nanobind)" OFF)
option(MARFA_POSIX_ONLY "Do without the calls that are particular to Linux" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Which side of a cut-off a point falls on must not depend on whether the compiler fuses a product
# with a sum. Code that wants a fused multiply-add asks for it.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno)
add_link_options(LINKER:--as-needed)

# The build tree has the layout of an installation, so libmarfa finds plugins and data the same way.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(MARFA_PLUGIN_FOLDER ${PROJECT_BINARY_DIR}/lib/marfa/plugins)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/marfa)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/data ${PROJECT_BINARY_DIR}/share/marfa/data SYMBOLIC)

# Highway's headers, with one copy of each kernel for AVX-512, AVX2 and the compiler's baseline.
# marfa/sdk/simd.hpp chooses among them, and says why libhwy is not linked.
find_package(PkgConfig REQUIRED)
pkg_check_modules(hwy REQUIRED libhwy)
add_library(marfa_simd INTERFACE)
target_include_directories(marfa_simd SYSTEM INTERFACE ${hwy_INCLUDE_DIRS})
target_compile_definitions(marfa_simd INTERFACE
    "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_AVX2|HWY_BASELINE_TARGETS|HWY_SCALAR|HWY_EMU128)")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    # NEON is the baseline there. This keeps Highway from preparing a choice at run time, for which
    # it would demand the optional AES instructions, and which gcc cannot inline into std::array.
    target_compile_definitions(marfa_simd INTERFACE TOOLCHAIN_MISS_SYS_AUXV_H)
endif()
# Its assertions, which an unoptimised build turns on, would need its library.
target_compile_definitions(marfa_simd INTERFACE $<$<NOT:$<CONFIG:Release>>:HWY_IS_DEBUG_BUILD=0>)

file(GLOB_RECURSE checked CONFIGURE_DEPENDS core/*.[ch]pp core/*.[ch] plugins/*.[ch]pp plugins/*.[ch]
     plugins/*.txt sdk/include/*.h* sdk/common/*.[ch]pp)
add_custom_command(OUTPUT includes_checked
    COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/core/check_includes.cmake
    COMMAND ${CMAKE_COMMAND} -E touch includes_checked
    DEPENDS core/check_includes.cmake core/layers.cmake ${checked}
    COMMENT "Checking the order of includes")
add_custom_target(marfa_includes ALL DEPENDS includes_checked)

add_subdirectory(sdk)
add_subdirectory(sdk/common)
add_subdirectory(plugins)
add_subdirectory(core)
add_subdirectory(sdk/fortran)
if(MARFA_BUILD_PYTHON)
    add_subdirectory(sdk/python)
endif()
if(MARFA_POSIX_ONLY OR NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    foreach(target marfa_layer_base marfa_web _core _results)  # no other calls on Linux
        if(TARGET ${target})
            target_compile_definitions(${target} PRIVATE MARFA_POSIX_ONLY)
        endif()
    endforeach()
endif()
if(MARFA_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
    # Built by ./bootstrap wheel. This gives clang-tidy their compile commands.
    file(GLOB release_sources CONFIGURE_DEPENDS .ci/release/*.c)
    add_library(marfa_release_sources OBJECT EXCLUDE_FROM_ALL ${release_sources})
endif()
include(sdk/cmake/install.cmake)  # last, so that it sees every target
