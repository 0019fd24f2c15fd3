# Installs what the build puts in its own bin/, lib/, libexec/ and share/marfa/, at the same place
# below the prefix, so a new plugin, module or program needs no rule of its own. libmarfa finds
# plugins and data from where it stands, which is why the layout is not GNUInstallDirs'.
#
# The components are runtime, sdk and docs. A target with an EXPORT_NAME is in find_package(marfa).

# The targets of `folder` and the folders below it, but for the tests'.
function(marfa_targets_below folder result)
    get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
    get_property(children DIRECTORY ${folder} PROPERTY SUBDIRECTORIES)
    list(REMOVE_ITEM children ${PROJECT_SOURCE_DIR}/tests)
    foreach(child IN LISTS children)
        marfa_targets_below(${child} below)
        list(APPEND targets ${below})
    endforeach()
    set(${result} ${targets} PARENT_SCOPE)
endfunction()

function(marfa_install_target target)
    get_target_property(type ${target} TYPE)
    get_target_property(is_optional ${target} EXCLUDE_FROM_ALL)
    if(is_optional OR NOT type MATCHES "^(EXECUTABLE|SHARED_LIBRARY|MODULE_LIBRARY)$")
        return()
    elseif(type STREQUAL EXECUTABLE)
        get_target_property(built ${target} RUNTIME_OUTPUT_DIRECTORY)
    else()
        get_target_property(built ${target} LIBRARY_OUTPUT_DIRECTORY)
    endif()
    cmake_path(NORMAL_PATH built)
    cmake_path(RELATIVE_PATH built BASE_DIRECTORY ${PROJECT_BINARY_DIR} OUTPUT_VARIABLE place)
    if(NOT place MATCHES "^(bin|lib|libexec)(/|$)")
        return()
    endif()

    file(RELATIVE_PATH to_lib ${built} ${PROJECT_BINARY_DIR}/lib)
    set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH $ORIGIN/${to_lib})
    # Dependencies outside the system's folders, as on a cluster, stay where they were found.
    if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
        set_property(TARGET ${target} PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
    endif()
    # Otherwise CMake pads the built file's path with empty entries, which the loader takes for the
    # working directory.
    set_property(TARGET ${target} PROPERTY BUILD_WITH_INSTALL_RPATH ON)

    get_target_property(export_name ${target} EXPORT_NAME)
    if(export_name)
        set(export EXPORT marfa)
    endif()
    install(TARGETS ${target} ${export}
            RUNTIME DESTINATION ${place} COMPONENT runtime
            LIBRARY DESTINATION ${place} COMPONENT runtime NAMELINK_COMPONENT sdk)
endfunction()

set_property(TARGET marfa PROPERTY EXPORT_NAME marfa)
set_property(TARGET marfa_sdk PROPERTY EXPORT_NAME sdk)
install(TARGETS marfa_sdk EXPORT marfa INCLUDES DESTINATION include)
marfa_targets_below(${PROJECT_SOURCE_DIR} targets)
foreach(target IN LISTS targets)
    marfa_install_target(${target})
endforeach()
install(DIRECTORY ${MARFA_PLUGIN_FOLDER} DESTINATION lib/marfa COMPONENT runtime
        FILES_MATCHING PATTERN *.extensions)

# In the build tree these are links to the sources.
foreach(folder configs sdk/templates sdk/examples)
    cmake_path(GET folder FILENAME name)
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${PROJECT_BINARY_DIR}/share/marfa/${name}
         SYMBOLIC)
endforeach()
file(GLOB shared ${PROJECT_BINARY_DIR}/share/marfa/*)
foreach(entry IN LISTS shared)
    cmake_path(GET entry FILENAME name)
    file(REAL_PATH ${entry} source)
    if(IS_DIRECTORY ${source})
        install(DIRECTORY ${source}/ DESTINATION share/marfa/${name} COMPONENT runtime
                PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
    elseif(EXISTS ${source})
        install(FILES ${source} DESTINATION share/marfa RENAME ${name} COMPONENT runtime)
    endif()
endforeach()
install(FILES README.md LICENSE DESTINATION share/doc/marfa COMPONENT docs)
install(DIRECTORY docs configs DESTINATION share/doc/marfa COMPONENT docs)
# The sample configurations and the README look for ../data.
install(CODE [[
    file(CREATE_LINK ../../marfa/data "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/share/doc/marfa/data"
         SYMBOLIC)
]] COMPONENT docs)

# The package. The build tree has one too, so it can stand in for an installation.
set(package lib/cmake/marfa)
set(built_package ${PROJECT_BINARY_DIR}/${package})
include(CMakePackageConfigHelpers)
write_basic_package_version_file(${built_package}/marfaConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
foreach(file marfaConfig.cmake marfa_add_plugin.cmake plugin_exports.map)
    configure_file(sdk/cmake/${file} ${built_package}/${file} COPYONLY)
    install(FILES sdk/cmake/${file} DESTINATION ${package} COMPONENT sdk)
endforeach()
install(FILES ${built_package}/marfaConfigVersion.cmake DESTINATION ${package} COMPONENT sdk)
export(EXPORT marfa NAMESPACE marfa:: FILE ${built_package}/marfaTargets.cmake)
install(EXPORT marfa NAMESPACE marfa:: FILE marfaTargets.cmake DESTINATION ${package} COMPONENT sdk)
install(DIRECTORY sdk/include/ core/kernel/include/ core/run/include/ core/tools/include/
        core/results/include/ DESTINATION include COMPONENT sdk)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The marfa project" CACHE STRING "The maintainer that the .deb names")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)  # of every program, library and plugin; needs dpkg-dev
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake (>= 3.22), g++, gfortran, make")
set(CPACK_PACKAGE_DESCRIPTION
    "Cross-sections and absorption coefficients from line lists, with the plugins and their SDK.")
include(CPack)
