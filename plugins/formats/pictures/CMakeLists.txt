pkg_check_modules(picture_codecs IMPORTED_TARGET libavcodec libavutil libswscale)
sigloom_optional_plugin(pictures FOUND "${picture_codecs_FOUND}" PACKAGE libavcodec-dev
  LIBRARIES common_files PkgConfig::picture_codecs
  EXTENSIONS bmp dib pnm pbm pgm ppm pam webp jp2 j2k j2c jpc exr dpx)
