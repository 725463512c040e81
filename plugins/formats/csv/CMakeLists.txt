sigloom_bundled_plugin(csv LIBRARIES common_files EXTENSIONS csv tsv txt dat)
