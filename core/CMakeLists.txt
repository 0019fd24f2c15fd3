find_package(Boost 1.70 REQUIRED CONFIG)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash>=0.8)
if(NOT TARGET yaml-cpp::yaml-cpp)  # before 0.8
    add_library(yaml-cpp::yaml-cpp ALIAS yaml-cpp)
endif()

# Each layer of libmarfa is a target, marfa_layer_NAME, that links the one before. Unit tests link
# them all as marfa_core; everything else sees libmarfa's exported symbols only.
include(layers.cmake)
list(FILTER marfa_layers EXCLUDE REGEX "include|results|modules|apps")
add_library(marfa_core INTERFACE)
set(before marfa::sdk marfa_simd Threads::Threads fmt::fmt ${CMAKE_DL_LIBS})
foreach(layer IN LISTS marfa_layers)
    cmake_path(GET layer FILENAME name)
    set(target marfa_layer_${name})
    file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
    add_library(${target} OBJECT ${sources})
    target_include_directories(${target} PUBLIC . kernel/include ${layer}/include)
    target_link_libraries(${target}
        PUBLIC ${before} PRIVATE Boost::headers yaml-cpp::yaml-cpp PkgConfig::xxhash)
    set_target_properties(${target} PROPERTIES
        CXX_VISIBILITY_PRESET hidden
        VISIBILITY_INLINES_HIDDEN ON)
    add_dependencies(${target} marfa_includes)
    target_link_libraries(marfa_core INTERFACE ${target})
    target_sources(marfa_core INTERFACE $<TARGET_OBJECTS:${target}>)
    set(before ${target})
endforeach()

# A sanitized build is not optimised, to be quick to make, but the sums would then be too slow.
target_compile_options(marfa_layer_multigrid PRIVATE $<$<CONFIG:Sanitize>:-O1>)
# This one would take a minute to optimise there, and no quick test sums many bands.
set_source_files_properties(kernel/multigrid/mixed_bands.cpp PROPERTIES
    COMPILE_OPTIONS $<$<CONFIG:Sanitize>:-O0>)
set_source_files_properties(kernel/base/buffer.cpp PROPERTIES
    COMPILE_DEFINITIONS $<$<CONFIG:Sanitize>:MARFA_PLAIN_HEAP>)
set_source_files_properties(kernel/base/system.cpp PROPERTIES
    COMPILE_DEFINITIONS MARFA_VERSION="${PROJECT_VERSION}")

# Only some builds of xxHash can choose their instruction set at run time.
include(CheckLibraryExists)
check_library_exists("${xxhash_LINK_LIBRARIES}" XXH3_64bits_update_dispatch "" MARFA_XXH_DISPATCH)
include(CheckIncludeFile)
check_include_file(xxh_x86dispatch.h MARFA_XXH_DISPATCH_HEADER)
if(MARFA_XXH_DISPATCH AND MARFA_XXH_DISPATCH_HEADER)
    set_source_files_properties(kernel/io/input_stream.cpp kernel/io/plain_file.cpp PROPERTIES
        COMPILE_DEFINITIONS MARFA_XXH_DISPATCH)
endif()

add_library(marfa SHARED)
add_library(marfa::marfa ALIAS marfa)
foreach(layer kernel run tools)
    target_include_directories(marfa INTERFACE
        $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/${layer}/include>)
endforeach()
target_link_libraries(marfa PUBLIC marfa::sdk PRIVATE marfa_core)
# A thread may outlive the call that started it by a moment, so the library is never unloaded.
target_link_options(marfa PRIVATE LINKER:-Bsymbolic-functions LINKER:-z,nodelete)
set_target_properties(marfa PROPERTIES SOVERSION ${PROJECT_VERSION_MAJOR})

add_subdirectory(results)
add_subdirectory(modules)
add_subdirectory(apps/cli)
add_subdirectory(apps/web)
add_subdirectory(apps/plugin_tool)
