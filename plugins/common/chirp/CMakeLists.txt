file(GLOB sources CONFIGURE_DEPENDS *.cpp)
sigloom_library(common_chirp ${sources} LIBRARIES common_filterbank sigloom_highway)
