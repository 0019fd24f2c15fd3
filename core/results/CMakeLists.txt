# libmarfa_results reads, thins, compares, exports and plots finished results. It brings in netCDF
# and cairo, so neither libmarfa nor the marfa program links it.
pkg_check_modules(cairo REQUIRED IMPORTED_TARGET cairo)
find_package(ZLIB REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(marfa_results SHARED ${sources})
add_library(marfa::results ALIAS marfa_results)
target_include_directories(marfa_results
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    PRIVATE . ${PROJECT_SOURCE_DIR}/sdk)
target_link_libraries(marfa_results
    PUBLIC marfa::marfa
    PRIVATE fmt::fmt yaml-cpp::yaml-cpp marfa_netcdf_lock PkgConfig::cairo ZLIB::ZLIB)
set_target_properties(marfa_results PROPERTIES
    EXPORT_NAME results
    SOVERSION ${PROJECT_VERSION_MAJOR}
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
target_link_options(marfa_results PRIVATE LINKER:--no-undefined LINKER:-z,nodelete)

marfa_add_plugin(writer picture SOURCES plot/picture_entry.c LIBRARIES marfa_results
                 EXTENSIONS .png .svg)
set_target_properties(writer_picture PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${MARFA_PLUGIN_FOLDER})
