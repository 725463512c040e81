sigloom_library(common_noise estimate.cpp sigma.cpp)
