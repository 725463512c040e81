pkg_check_modules(libheif IMPORTED_TARGET libheif>=1.13)
sigloom_optional_plugin(heif FOUND "${libheif_FOUND}" PACKAGE libheif-dev
  LIBRARIES common_files PkgConfig::libheif
  EXTENSIONS heic heif hif avif)
