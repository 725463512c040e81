pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
sigloom_bundled_plugin(numpy
  LIBRARIES common_files PkgConfig::libzip
  EXTENSIONS npy npz)
