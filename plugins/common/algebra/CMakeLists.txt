find_package(Eigen3 3.4 REQUIRED NO_MODULE)
sigloom_library(common_algebra dense.cpp LIBRARIES Eigen3::Eigen)
