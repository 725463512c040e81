sigloom_library(common_noise estimate.cpp model.cpp sigma.cpp signals.cpp)
