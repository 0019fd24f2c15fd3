# The program behind `marfa serve`. The marfa program starts it, and so links none of its libraries.
option(MARFA_BUILD_WEB "Build the web server (needs cpp-httplib and SQLite)" OFF)
if(NOT MARFA_BUILD_WEB AND NOT MARFA_BUILD_TESTS)
    return()
endif()

find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(httplib_pc IMPORTED_TARGET cpp-httplib)  # Debian's compiled form
if(httplib_pc_FOUND)
    set(httplib_target PkgConfig::httplib_pc)
else()
    find_package(httplib REQUIRED)
    set(httplib_target httplib::httplib)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(marfa_web ${sources})
target_link_libraries(marfa_web PRIVATE
    marfa::results fmt::fmt ${httplib_target} LibArchive::LibArchive nlohmann_json::nlohmann_json
    SQLite::SQLite3 Threads::Threads)
target_compile_options(marfa_web PRIVATE $<$<CONFIG:Release>:-O1>)  # the libraries do the work
set_target_properties(marfa_web PROPERTIES
    OUTPUT_NAME marfa-web
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/marfa)

file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/page ${PROJECT_BINARY_DIR}/share/marfa/page SYMBOLIC)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/marfa/uplot)  # filled by ./bootstrap web
