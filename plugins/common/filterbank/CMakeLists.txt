file(GLOB sources CONFIGURE_DEPENDS *.cpp)
sigloom_library(common_filterbank ${sources} LIBRARIES sigloom_highway)
