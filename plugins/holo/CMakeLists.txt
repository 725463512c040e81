find_package(Eigen3 3.4 REQUIRED NO_MODULE)
sigloom_bundled_plugin(holo LIBRARIES common_chirp Eigen3::Eigen)
