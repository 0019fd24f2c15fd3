# Plugins for test_conformance.py, test_faulty_plugins.py and test_examples.py in ../end_to_end.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test_plugins)
foreach(name line_faults mixing_faults other_faults pipeline_faults asymmetric factored)
    marfa_add_plugin(test ${name} SOURCES ${name}.cpp)
    target_compile_options(test_${name} PRIVATE -O0)
endforeach()

set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
add_subdirectory(${PROJECT_SOURCE_DIR}/sdk/examples examples)

# Built by the tests themselves, outside the tree. This gives clang-tidy their compile commands.
file(GLOB outside CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/sdk/templates/*/*.cpp)
add_library(marfa_templates OBJECT EXCLUDE_FROM_ALL
            ${outside} ${PROJECT_SOURCE_DIR}/sdk/examples/fortran_shape.c)
target_link_libraries(marfa_templates PRIVATE marfa::sdk)
