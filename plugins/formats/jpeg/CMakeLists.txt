find_package(JPEG REQUIRED)
sigloom_bundled_plugin(jpeg
  LIBRARIES common_files JPEG::JPEG
  EXTENSIONS jpg jpeg jpe jfif)
