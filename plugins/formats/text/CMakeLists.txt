sigloom_bundled_plugin(text LIBRARIES common_files EXTENSIONS txt json dot gv svg blif md html xml)
