pkg_check_modules(cerf REQUIRED IMPORTED_TARGET libcerf)

add_library(voigt_family STATIC voigt_family.cpp voigt_derivative.cpp)
target_link_libraries(voigt_family PUBLIC marfa::sdk PRIVATE marfa_simd PkgConfig::cerf)

foreach(name voigt lorentz doppler)
    marfa_add_plugin(shape ${name} SOURCES ${name}.cpp LIBRARIES voigt_family)
endforeach()

marfa_add_plugin(shape humlicek SOURCES humlicek.cpp LIBRARIES marfa_simd)

add_library(collision_profile STATIC collision_profile.cpp collision_columns.cpp collision_shape.cpp
    collision_single.cpp collision_wings.cpp)
target_link_libraries(collision_profile PUBLIC line_parameter voigt_family PRIVATE marfa_simd PkgConfig::cerf)
foreach(name rosenkranz sdvoigt rautian hartmann_tran van_vleck_weisskopf van_vleck_huber)
    marfa_add_plugin(shape ${name} SOURCES ${name}.cpp LIBRARIES collision_profile)
endforeach()
