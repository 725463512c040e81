sigloom_bundled_plugin(y4m LIBRARIES common_files EXTENSIONS y4m)
