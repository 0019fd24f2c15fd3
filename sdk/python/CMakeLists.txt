# The Python package. In a build tree it stands in python/, to be put on PYTHONPATH. In a wheel its
# folder is also the installation's prefix, with bin/, lib/ and share/ inside.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/marfa)
file(MAKE_DIRECTORY ${package})
file(GLOB outdated ${package}/*.cpython-*.so)  # Python would prefer these to the stable ABI's
if(outdated)
    file(REMOVE ${outdated})
endif()
file(GLOB files CONFIGURE_DEPENDS marfa/*.py marfa/*.pyi marfa/py.typed)
foreach(file IN LISTS files)
    cmake_path(GET file FILENAME name)
    file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
endforeach()

function(marfa_add_python_module name library)
    # With nanobind's own code in a package apart, one build serves every Python from 3.11 on.
    nanobind_add_module(${name} NB_DOMAIN marfa NB_SUPPRESS_WARNINGS
                        BACKEND_MODULE nanobind_backend STABLE_ABI_VERSION 3.11 ${ARGN})
    target_link_libraries(${name} PRIVATE ${library})
    set_target_properties(${name} PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${package}
        INSTALL_RPATH $ORIGIN/lib)
    if(SKBUILD)
        install(TARGETS ${name} LIBRARY DESTINATION . COMPONENT runtime)
    endif()
endfunction()

marfa_add_python_module(_core marfa::marfa src/core.cpp src/declared_units.cpp src/functions.cpp)
# Apart, because libmarfa_results is slow to load.
marfa_add_python_module(_results marfa::results src/results.cpp)
