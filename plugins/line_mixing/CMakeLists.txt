find_package(fmt REQUIRED)

marfa_add_plugin(line_mixing ecs
    SOURCES ecs.cpp co2_bands.cpp complex_symmetric.cpp equivalent_lines.cpp relaxation.cpp wigner.cpp
    LIBRARIES fmt::fmt marfa_simd)
