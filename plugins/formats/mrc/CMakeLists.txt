sigloom_bundled_plugin(mrc LIBRARIES common_files EXTENSIONS mrc mrcs map rec st ali ccp4 mrc.gz map.gz)
