# find_package(Sigloom) gives the headers as Sigloom::sdk, the program as Sigloom::program, the
# static libraries Sigloom::noise, Sigloom::interpolation and Sigloom::files, and the function
# sigloom_add_plugin. All paths are relative to this file.
get_filename_component(Sigloom_PREFIX "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET Sigloom::sdk)
  add_library(Sigloom::sdk INTERFACE IMPORTED)
  set_target_properties(Sigloom::sdk PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${Sigloom_PREFIX}/include")
  if(CMAKE_CXX_COMPILER_LOADED)
    set_target_properties(Sigloom::sdk PROPERTIES INTERFACE_COMPILE_FEATURES cxx_std_20)
  endif()
  add_executable(Sigloom::program IMPORTED)
  set_target_properties(Sigloom::program PROPERTIES
    IMPORTED_LOCATION "${Sigloom_PREFIX}/bin/sigloom")

  # The vector code picks its instruction set through Highway, which Sigloom itself runs with.
  find_library(Sigloom_HIGHWAY NAMES libhwy.so.1 hwy)
  # _sigloom_library(NAME archive...): each archive comes before those that it uses.
  function(_sigloom_library name)
    list(TRANSFORM ARGN REPLACE ".+" "${Sigloom_PREFIX}/lib/sigloom/libcommon_\\0.a")
    if(Sigloom_HIGHWAY AND NOT name STREQUAL files)
      list(APPEND ARGN "${Sigloom_HIGHWAY}")
    endif()
    add_library(Sigloom::${name} INTERFACE IMPORTED)
    target_link_libraries(Sigloom::${name} INTERFACE Sigloom::sdk ${ARGN})
  endfunction()
  _sigloom_library(noise noise)
  _sigloom_library(interpolation resample chirp filterbank grid algebra)
  _sigloom_library(files io)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/SigloomPlugin.cmake")
