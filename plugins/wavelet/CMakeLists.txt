sigloom_bundled_plugin(wavelet EXTENSIONS slw
  LIBRARIES common_filterbank common_files common_noise PkgConfig::libdeflate)
