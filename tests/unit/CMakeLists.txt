find_package(Catch2 REQUIRED)
pkg_check_modules(cerf REQUIRED IMPORTED_TARGET libcerf)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(marfa_unit_tests ${sources})
target_link_libraries(marfa_unit_tests PRIVATE marfa_core Catch2::Catch2 PkgConfig::cerf)
target_include_directories(marfa_unit_tests PRIVATE ${PROJECT_SOURCE_DIR}/plugins ${PROJECT_SOURCE_DIR}/sdk)
if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
    target_compile_definitions(marfa_unit_tests PRIVATE MARFA_CATCH_3)
endif()

# Catch2 v2 compiles its whole runner in this file, and gains nothing from optimising it.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)

target_compile_definitions(marfa_unit_tests PRIVATE MARFA_PLUGIN_FOLDER="${MARFA_PLUGIN_FOLDER}")

set(left_out $<$<CONFIG:Sanitize>:~[large]>)  # they would take too long
add_test(NAME unit COMMAND marfa_unit_tests "~[simd]${left_out}")
foreach(simd baseline avx2 avx512)
    add_test(NAME unit_${simd} COMMAND marfa_unit_tests "[simd]${left_out}")
    set_tests_properties(unit_${simd} PROPERTIES
        ENVIRONMENT MARFA_SIMD=${simd}
        SKIP_REGULAR_EXPRESSION "this processor has only")
endforeach()
