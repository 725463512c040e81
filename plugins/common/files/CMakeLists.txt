find_package(nlohmann_json REQUIRED)
pkg_check_modules(libdeflate REQUIRED IMPORTED_TARGET GLOBAL libdeflate)
find_package(ZLIB REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
sigloom_library(common_files ${sources}
  LIBRARIES common_grid common_io nlohmann_json::nlohmann_json PkgConfig::libdeflate ZLIB::ZLIB)
