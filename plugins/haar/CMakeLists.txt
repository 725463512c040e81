sigloom_bundled_plugin(haar LIBRARIES common_logic EXTENSIONS json dot gv svg blif)
