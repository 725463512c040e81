find_package(JPEG REQUIRED)
pkg_check_modules(libexif REQUIRED IMPORTED_TARGET libexif)
sigloom_bundled_plugin(jpeg
  LIBRARIES common_files JPEG::JPEG PkgConfig::libexif
  EXTENSIONS jpg jpeg jpe jfif)
