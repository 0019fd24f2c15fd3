find_package(Boost 1.70 REQUIRED CONFIG)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash>=0.8)
if(NOT TARGET yaml-cpp::yaml-cpp)  # before 0.8
    add_library(yaml-cpp::yaml-cpp ALIAS yaml-cpp)
endif()

# Unit tests link these objects; everything else sees libmarfa's exported symbols only.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cpp)
add_library(marfa_kernel OBJECT ${kernel_sources})
target_include_directories(marfa_kernel PUBLIC . kernel/include)
target_link_libraries(marfa_kernel
    PUBLIC marfa::sdk marfa_simd Threads::Threads fmt::fmt
    PRIVATE Boost::headers yaml-cpp::yaml-cpp PkgConfig::xxhash ${CMAKE_DL_LIBS})
set_target_properties(marfa_kernel PROPERTIES
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
# A sanitized build is not optimised, to be quick to make, but the sums would then be too slow.
file(GLOB summation_sources kernel/multigrid/*.cpp)
set_source_files_properties(${summation_sources} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Sanitize>:-O1>)
set_source_files_properties(kernel/version.cpp PROPERTIES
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
target_include_directories(marfa INTERFACE
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/kernel/include>)
target_link_libraries(marfa PUBLIC marfa::sdk PRIVATE marfa_kernel)
# A thread may outlive the call that started it by a moment, so the library is never unloaded.
target_link_options(marfa PRIVATE LINKER:-Bsymbolic-functions LINKER:-z,nodelete)
set_target_properties(marfa PROPERTIES SOVERSION ${PROJECT_VERSION_MAJOR})

add_subdirectory(results)
add_subdirectory(unpack)
add_subdirectory(http)
add_subdirectory(mpi)
add_subdirectory(apps/cli)
add_subdirectory(apps/web)
add_subdirectory(apps/plugin_tool)
