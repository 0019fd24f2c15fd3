find_package(fmt REQUIRED)

marfa_add_plugin(writer ptbin SOURCES ptbin.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(writer text SOURCES text.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(writer xsc SOURCES xsc.cpp LIBRARIES fmt::fmt)

pkg_check_modules(libdeflate REQUIRED IMPORTED_TARGET libdeflate)
marfa_add_plugin(writer netcdf SOURCES netcdf.cpp netcdf_values.cpp chunk_deflater.cpp
                 LIBRARIES fmt::fmt marfa_netcdf_lock PkgConfig::hdf5 PkgConfig::libdeflate
                 EXTENSIONS .nc .nc4)
# netCDF does not survive being unloaded and loaded again beside a live HDF5.
target_link_options(writer_netcdf PRIVATE LINKER:-z,nodelete)

# What the opacity tables share; only those in HDF5 link it.
add_library(marfa_tables STATIC
    rectangle.cpp nemesis_table.cpp k_bins.cpp k_distribution.cpp k_fit.cpp value_distribution.cpp)
target_link_libraries(marfa_tables PUBLIC marfa::sdk fmt::fmt PRIVATE marfa_simd)
add_library(marfa_opacity_table STATIC opacity_table.cpp)
target_link_libraries(marfa_opacity_table
    PUBLIC marfa_tables PRIVATE marfa_netcdf_lock PkgConfig::hdf5)
set_target_properties(marfa_tables marfa_opacity_table PROPERTIES CXX_VISIBILITY_PRESET hidden)
marfa_add_plugin(writer lta SOURCES lta.cpp LIBRARIES marfa_tables EXTENSIONS .lta)
marfa_add_plugin(writer kta SOURCES kta.cpp LIBRARIES marfa_tables EXTENSIONS .kta)
marfa_add_plugin(writer xtable SOURCES xtable.cpp LIBRARIES marfa_opacity_table
                 EXTENSIONS .h5 .hdf5)
marfa_add_plugin(writer ktable SOURCES ktable.cpp LIBRARIES marfa_opacity_table)
# No extension chooses it, so the host need not load HDF5 to ask.
file(GENERATE OUTPUT $<TARGET_FILE_DIR:writer_ktable>/writer_ktable.extensions
     CONTENT "marfa extensions 1\n")
