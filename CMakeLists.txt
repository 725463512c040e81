cmake_minimum_required(VERSION 3.22)
project(Sigloom VERSION 0.1.0 LANGUAGES C CXX)

option(SIGLOOM_TESTS "Build the tests" ON)
option(SIGLOOM_WERROR "Treat compiler warnings as errors" OFF)
set(SIGLOOM_ONLY "" CACHE STRING "Build only these folders of plugins/ (a list); empty for all")

include(GNUInstallDirs)
include(cmake/Settings.cmake)
include(sdk/cmake/SigloomPlugin.cmake)
include(cmake/Bundled.cmake)

add_subdirectory(sdk)
add_subdirectory(framework)
add_subdirectory(plugins)
if(SIGLOOM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
