sigloom_bundled_plugin(pla LIBRARIES common_logic EXTENSIONS pla)
