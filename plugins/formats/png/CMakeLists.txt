find_package(PNG REQUIRED)
pkg_check_modules(libexif REQUIRED IMPORTED_TARGET libexif)
sigloom_bundled_plugin(png LIBRARIES common_files PNG::PNG PkgConfig::libexif EXTENSIONS png)
