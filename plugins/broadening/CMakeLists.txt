find_package(fmt REQUIRED)

add_library(line_parameter STATIC line_parameter.cpp)
target_link_libraries(line_parameter PUBLIC marfa::sdk fmt::fmt PRIVATE marfa_simd)

marfa_add_plugin(broadening mixture SOURCES mixture.cpp LIBRARIES line_parameter)

add_library(broadening_partner STATIC partner.cpp planetary_fits.cpp)
target_link_libraries(broadening_partner PUBLIC line_parameter)
marfa_add_plugin(broadening species SOURCES species.cpp LIBRARIES broadening_partner)

# A library for each name, so that the host finds it without loading any other.
foreach(gas CO2 H2 He N2)
    string(TOLOWER ${gas} name)
    marfa_add_plugin(broadening ${name} SOURCES one_gas.cpp LIBRARIES broadening_partner)
    target_compile_definitions(broadening_${name} PRIVATE MARFA_GAS="${gas}")
endforeach()
