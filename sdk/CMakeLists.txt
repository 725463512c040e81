add_library(sigloom_sdk INTERFACE)
add_library(Sigloom::sdk ALIAS sigloom_sdk)
target_include_directories(sigloom_sdk INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(sigloom_sdk INTERFACE cxx_std_20)

if(SIGLOOM_TESTS)
  sigloom_add_plugin(blur SOURCES examples/blur/blur.cpp FOLDER ${PROJECT_BINARY_DIR}/examples)
endif()
