# What the shipped plugins and libmarfa_results share. It is not installed, and is no part of the API.
pkg_check_modules(netcdf REQUIRED IMPORTED_TARGET GLOBAL netcdf)
pkg_search_module(hdf5 IMPORTED_TARGET GLOBAL hdf5 hdf5-serial)
if(NOT hdf5_FOUND)  # many installations have no .pc file
    find_package(HDF5 REQUIRED COMPONENTS C)
    add_library(PkgConfig::hdf5 INTERFACE IMPORTED GLOBAL)
    target_include_directories(PkgConfig::hdf5 INTERFACE ${HDF5_INCLUDE_DIRS})
    target_link_libraries(PkgConfig::hdf5 INTERFACE ${HDF5_C_LIBRARIES})
endif()
add_library(marfa_netcdf_lock SHARED netcdf.cpp)
target_link_libraries(marfa_netcdf_lock
    PRIVATE PkgConfig::hdf5 INTERFACE $<BUILD_INTERFACE:PkgConfig::netcdf>)
target_link_options(marfa_netcdf_lock PRIVATE LINKER:-z,nodelete)
set_target_properties(marfa_netcdf_lock PROPERTIES EXPORT_NAME netcdf_lock)
