pkg_check_modules(sndfile REQUIRED IMPORTED_TARGET sndfile)
sigloom_bundled_plugin(wav LIBRARIES common_files PkgConfig::sndfile EXTENSIONS wav flac)
