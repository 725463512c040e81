find_package(PNG REQUIRED)
sigloom_bundled_plugin(png LIBRARIES common_files PNG::PNG EXTENSIONS png)
