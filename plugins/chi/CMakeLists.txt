add_library(exponential_pieces STATIC exponential_pieces.cpp)
target_link_libraries(exponential_pieces PUBLIC marfa::sdk PRIVATE marfa_simd)

foreach(name tonkov perrin pollack chaverot tran burch)
    marfa_add_plugin(chi ${name} SOURCES ${name}.cpp LIBRARIES exponential_pieces)
endforeach()
foreach(name hartmann hirtzig de_bergh)
    marfa_add_plugin(chi ${name} SOURCES methane.cpp LIBRARIES exponential_pieces)
    target_compile_definitions(chi_${name} PRIVATE MARFA_SET=${name})
endforeach()

find_package(fmt REQUIRED)
marfa_add_plugin(chi pieces SOURCES pieces.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(chi table SOURCES table.cpp table_file.cpp LIBRARIES marfa_text_support)
