find_package(Eigen3 3.4 REQUIRED NO_MODULE)
sigloom_bundled_plugin(sliding LIBRARIES common_blur common_files common_noise sigloom_highway Eigen3::Eigen
  EXTENSIONS json)
