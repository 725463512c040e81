sigloom_library(common_blur cyclic.cpp psf.cpp LIBRARIES common_noise)
