find_package(fmt REQUIRED)

marfa_add_plugin(continuum binary SOURCES binary.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(continuum cia SOURCES cia.cpp cia_file.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(continuum rayleigh SOURCES rayleigh.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(continuum xsc SOURCES xsc.cpp xsc_file.cpp LIBRARIES fmt::fmt)
marfa_add_plugin(continuum mt_ckd SOURCES mt_ckd.cpp LIBRARIES fmt::fmt marfa_netcdf_lock)
# netCDF does not survive being unloaded and loaded again beside a live HDF5.
target_link_options(continuum_mt_ckd PRIVATE LINKER:-z,nodelete)
