# sigloom_add_plugin(NAME SOURCES file... [LIBRARIES target...] [EXTENSIONS png...] [FOLDER dir])
#
# Builds the target NAME_plugin as FOLDER/NAME.so. EXTENSIONS lists those of the plugin's file
# formats in NAME.extensions, which lets the host pick the library without loading the others.
function(sigloom_add_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" FOLDER "SOURCES;LIBRARIES;EXTENSIONS")
  if(NOT plugin_FOLDER)
    set(plugin_FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  endif()
  add_library(${name}_plugin MODULE ${plugin_SOURCES})
  target_link_libraries(${name}_plugin PRIVATE Sigloom::sdk ${plugin_LIBRARIES})
  set_target_properties(${name}_plugin PROPERTIES
    PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${plugin_FOLDER}
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  list(JOIN plugin_EXTENSIONS " " extensions)
  file(GENERATE OUTPUT ${plugin_FOLDER}/${name}.extensions CONTENT "${extensions}\n")
endfunction()
