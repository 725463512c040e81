pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(libdeflate REQUIRED IMPORTED_TARGET libdeflate)
sigloom_bundled_plugin(numpy
  LIBRARIES common_files PkgConfig::libzip PkgConfig::libdeflate
  EXTENSIONS npy npz)
