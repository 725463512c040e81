file(GLOB sources CONFIGURE_DEPENDS *.cpp)
sigloom_library(common_filterbank ${sources} LIBRARIES common_algebra sigloom_highway)
