add_subdirectory(unit)
add_subdirectory(abi)
add_subdirectory(plugins)
add_subdirectory(embedding)
add_subdirectory(conformance)
add_subdirectory(compatibility)
add_subdirectory(fuzz)

# What the sanitizers' presets build: all but the web server, the plugin tool, MPI and Python.
add_custom_target(marfa_sanitized)
add_dependencies(marfa_sanitized
    marfa_cli marfa_result_commands marfa_unit_tests marfa_replays test_probes test_pipeline_faults
    chi_frozen frozen_program broken_wrong_abi broken_no_entry broken_no_callback broken_no_interface)
if(CMAKE_BUILD_TYPE STREQUAL Sanitize)
    include(precompiled.cmake)
endif()
