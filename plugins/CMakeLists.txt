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

# What SigloomConfig.cmake offers to other people's plugins, as far as this build has needed it.
foreach(name IN ITEMS algebra chirp filterbank grid io noise resample)
  set_target_properties(common_${name} PROPERTIES
    ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/sigloom)
  install(FILES $<TARGET_FILE:common_${name}> DESTINATION lib/sigloom OPTIONAL)
endforeach()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS formats/unread.absent)
file(READ formats/unread.absent unread)
sigloom_absent_formats(unread "${unread}")
