sigloom_bundled_plugin(plot LIBRARIES common_files EXTENSIONS svg)
