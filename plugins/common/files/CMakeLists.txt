find_package(nlohmann_json REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
sigloom_library(common_files ${sources} LIBRARIES nlohmann_json::nlohmann_json)
