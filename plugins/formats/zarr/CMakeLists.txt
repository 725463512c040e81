pkg_check_modules(zarr_codecs REQUIRED IMPORTED_TARGET blosc libzstd)
sigloom_bundled_plugin(zarr LIBRARIES common_files PkgConfig::zarr_codecs EXTENSIONS zarr)
