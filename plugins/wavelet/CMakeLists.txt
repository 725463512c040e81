find_package(Eigen3 3.4 REQUIRED NO_MODULE)
sigloom_bundled_plugin(wavelet EXTENSIONS slw
  LIBRARIES common_filterbank common_files common_noise PkgConfig::libdeflate Eigen3::Eigen)
