# find_package(Sigloom) gives the headers as Sigloom::sdk, the program as Sigloom::program, and
# the function sigloom_add_plugin. All paths are relative to this file.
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
endif()
include("${CMAKE_CURRENT_LIST_DIR}/SigloomPlugin.cmake")
