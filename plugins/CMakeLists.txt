# Every folder here that has a CMakeLists.txt is built. Those under common/ are libraries that
# several plugins share, and are compiled only if one links them.
file(GLOB shared CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} common/*/CMakeLists.txt)
file(GLOB plugins CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
  */CMakeLists.txt formats/*/CMakeLists.txt)
foreach(list_file IN LISTS shared plugins)
  get_filename_component(folder ${list_file} DIRECTORY)
  string(REGEX REPLACE "/.*" "" group ${folder})
  if(NOT SIGLOOM_ONLY OR group STREQUAL common OR group IN_LIST SIGLOOM_ONLY
     OR folder IN_LIST SIGLOOM_ONLY)
    add_subdirectory(${folder})
  endif()
endforeach()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS formats/unread.absent)
file(READ formats/unread.absent unread)
sigloom_absent_formats(unread "${unread}")
