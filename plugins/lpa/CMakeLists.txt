find_package(Eigen3 3.4 REQUIRED NO_MODULE)
sigloom_bundled_plugin(lpa LIBRARIES common_algebra common_blur common_noise sigloom_highway Eigen3::Eigen)
