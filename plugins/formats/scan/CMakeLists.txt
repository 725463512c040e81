sigloom_bundled_plugin(scan LIBRARIES hdf5_code tiff_code EXTENSIONS scan)
