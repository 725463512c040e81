find_package(TIFF 4.5 REQUIRED)
find_package(pugixml REQUIRED)
sigloom_bundled_plugin(tiff
  LIBRARIES common_files TIFF::TIFF pugixml::pugixml
  EXTENSIONS tif tiff btf tf8 stk lsm)
