# A third of a sanitized build would go on reading the same system headers for each file. Here they
# are compiled once for each visibility. The ordinary build still shows an include that is missing.
find_package(fmt REQUIRED)
set(headers algorithm array atomic bit charconv chrono cmath cstring deque filesystem fstream
    functional map memory mutex numbers numeric optional random set span sstream stdexcept string
    string_view thread unordered_map variant vector fmt/format.h)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    list(APPEND headers immintrin.h)
endif()
list(TRANSFORM headers REPLACE "(.+)" "<\\1>")

function(use_precompiled folder)
    get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
    list(REMOVE_ITEM targets precompiled_default precompiled_hidden marfa_layer_multigrid)  # optimised
    foreach(target IN LISTS targets)
        get_target_property(sources ${target} SOURCES)
        get_target_property(type ${target} TYPE)
        get_target_property(visibility ${target} CXX_VISIBILITY_PRESET)
        get_target_property(hides_inlines ${target} VISIBILITY_INLINES_HIDDEN)
        if(NOT sources MATCHES "\\.cpp" OR sources MATCHES "\\.(c|f90)(;|$)"
           OR type MATCHES "UTILITY|INTERFACE" OR (visibility AND NOT hides_inlines))
            continue()
        endif()
        target_compile_options(${target} PRIVATE -fPIC)
        if(NOT visibility)
            set(visibility default)
        endif()
        target_precompile_headers(${target} REUSE_FROM precompiled_${visibility})
    endforeach()
    get_directory_property(folders DIRECTORY ${folder} SUBDIRECTORIES)
    foreach(each IN LISTS folders)
        use_precompiled(${each})
    endforeach()
endfunction()

file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
foreach(visibility default hidden)
    add_library(precompiled_${visibility} OBJECT ${CMAKE_CURRENT_BINARY_DIR}/precompiled.cpp)
    target_precompile_headers(precompiled_${visibility} PRIVATE ${headers})
    target_link_libraries(precompiled_${visibility} PRIVATE fmt::fmt)
endforeach()
set_target_properties(precompiled_hidden PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
use_precompiled(${PROJECT_SOURCE_DIR})
