# A project of its own: cmake -S share/sigloom/examples -B build && cmake --build build
cmake_minimum_required(VERSION 3.22)
project(SigloomExamples LANGUAGES C CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
find_package(Sigloom REQUIRED)

sigloom_add_plugin(blur SOURCES blur/blur.cpp)
sigloom_add_plugin(gamma SOURCES gamma/gamma.cpp)
sigloom_add_plugin(invert SOURCES invert/invert.c)
sigloom_add_plugin(lowpass SOURCES lowpass/lowpass.cpp)
sigloom_add_plugin(pgm SOURCES pgm/pgm.cpp EXTENSIONS pgm)
sigloom_add_plugin(trail SOURCES trail/trail.cpp)
