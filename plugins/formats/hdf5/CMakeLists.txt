pkg_search_module(hdf5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
sigloom_bundled_plugin(hdf5 LIBRARIES common_files PkgConfig::hdf5 EXTENSIONS h5 hdf5 hdf he5 nxs)
