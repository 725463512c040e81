pkg_search_module(hdf5 REQUIRED IMPORTED_TARGET hdf5-serial hdf5)
pkg_check_modules(liblzf REQUIRED IMPORTED_TARGET liblzf)
sigloom_bundled_plugin(hdf5
  LIBRARIES common_files PkgConfig::hdf5 PkgConfig::liblzf
  EXTENSIONS h5 hdf5 hdf he5 nxs)
