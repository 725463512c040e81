pkg_check_modules(libav REQUIRED IMPORTED_TARGET
  libavformat libavcodec libavfilter libavutil libswresample libswscale)
sigloom_bundled_plugin(video
  LIBRARIES common_files PkgConfig::libav
  EXTENSIONS mkv mp4 mov m4v webm avi nut mxf ts mts m2ts mpg mpeg ps vob dv flv wmv ogv 3gp)
