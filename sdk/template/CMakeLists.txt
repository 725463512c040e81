cmake_minimum_required(VERSION 3.22)
project(myplugin LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# The hint is the installation that made this project. CMAKE_PREFIX_PATH comes before it.
find_package(Sigloom REQUIRED HINTS [==[@SIGLOOM_ROOT@]==])
sigloom_add_plugin(myplugin SOURCES myplugin.cpp)

enable_testing()
add_test(NAME conformance COMMAND Sigloom::program plugin test $<TARGET_FILE:myplugin_plugin>)

# A window of 3 by 3 spreads an impulse of 9 into ones.
add_test(NAME impulse COMMAND Sigloom::program apply none none --plugin-path .
  generate pattern=impulse value=9 myplugin.smooth radius=1 stats)
set_tests_properties(impulse PROPERTIES PASS_REGULAR_EXPRESSION "minimum=0 maximum=1 ")

add_test(NAME picture COMMAND Sigloom::program apply none noisy.png generate noise sigma=20)
add_test(NAME pipeline COMMAND Sigloom::program run ${CMAKE_CURRENT_SOURCE_DIR}/myplugin.yaml
  --plugin-path . input=noisy.png output=smooth.png)
set_tests_properties(picture PROPERTIES FIXTURES_SETUP picture)
set_tests_properties(pipeline PROPERTIES FIXTURES_REQUIRED picture)
