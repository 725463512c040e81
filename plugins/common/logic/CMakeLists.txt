find_package(Boost CONFIG REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
sigloom_library(common_logic ${sources} LIBRARIES common_files Boost::headers)
