sigloom_library(common_io io.cpp text.cpp)
