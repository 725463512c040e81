# How the plugins of this repository are built.

# Highway, for the widths that matter: the portable fallback, 128, 256 and 512 bits.
find_package(hwy CONFIG REQUIRED)
add_library(sigloom_highway INTERFACE)
target_link_libraries(sigloom_highway INTERFACE hwy::hwy)
# A target's bit is lower the newer it is. The later kinds of AVX-512 add nothing that is used here,
# and the kernels keep vectors in arrays, which SVE does not allow.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  target_compile_definitions(sigloom_highway INTERFACE "HWY_DISABLED_TARGETS=(HWY_NEON-1)")
else()
  target_compile_definitions(sigloom_highway INTERFACE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3+HWY_AVX3-1)")
endif()

# The SDK and the standard headers are parsed once, which takes a third off the build.
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/precompiled.cpp CONTENT "")
add_library(sigloom_precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(sigloom_precompiled PRIVATE Sigloom::sdk)
target_precompile_headers(sigloom_precompiled PRIVATE
  <sigloom/op.hpp> <sigloom/axes.hpp> <sigloom/fft.hpp> <sigloom/format.hpp> <sigloom/geometry.hpp>
  <chrono> <filesystem> <fstream> <map> <mutex> <numbers> <numeric> <random> <set> <unordered_map>)

# sigloom_join_sources(TARGET): compiles the target's files several at a time, so that they share
# their templates. File-local names must therefore differ within a target. Highway's kernels stay
# apart, since each includes itself once for every instruction set.
function(sigloom_join_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SIGLOOM_UNITY})
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    file(STRINGS ${source} kernel REGEX "foreach_target")
    if(kernel)
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
endfunction()

# sigloom_library(NAME file... [LIBRARIES target...]): a static library whose headers are included
# by their path below plugins/.
function(sigloom_library name)
  cmake_parse_arguments(PARSE_ARGV 1 library "" "" LIBRARIES)
  add_library(${name} STATIC EXCLUDE_FROM_ALL ${library_UNPARSED_ARGUMENTS})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/plugins)
  target_link_libraries(${name} PUBLIC Sigloom::sdk ${library_LIBRARIES})
  target_precompile_headers(${name} REUSE_FROM sigloom_precompiled)
  sigloom_join_sources(${name})
endfunction()

add_custom_target(plugins)

# sigloom_bundled_plugin(NAME [LIBRARIES target...] [EXTENSIONS png...]): the plugin NAME from
# every source below the current folder. All but plugin.cpp also form the static library
# NAME_code, which tests link.
function(sigloom_bundled_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" "" "LIBRARIES;EXTENSIONS")
  set(folder ${PROJECT_BINARY_DIR}/${SIGLOOM_PLUGIN_FOLDER})
  sigloom_add_plugin(${name} SOURCES plugin.cpp EXTENSIONS ${plugin_EXTENSIONS} FOLDER ${folder})
  target_include_directories(${name}_plugin PRIVATE ${PROJECT_SOURCE_DIR}/plugins)
  target_compile_definitions(${name}_plugin PRIVATE SIGLOOM_VERSION="${PROJECT_VERSION}")
  set_target_properties(${name}_plugin PROPERTIES DEFINE_SYMBOL "")
  target_precompile_headers(${name}_plugin REUSE_FROM sigloom_precompiled)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/plugin.cpp)
  if(sources)
    sigloom_library(${name}_code ${sources} LIBRARIES ${plugin_LIBRARIES})
    target_link_libraries(${name}_plugin PRIVATE ${name}_code)
  else()
    target_link_libraries(${name}_plugin PRIVATE ${plugin_LIBRARIES})
  endif()

  add_dependencies(plugins ${name}_plugin)
  install(TARGETS ${name}_plugin LIBRARY DESTINATION ${SIGLOOM_PLUGIN_FOLDER})
  install(FILES ${folder}/${name}.extensions DESTINATION ${SIGLOOM_PLUGIN_FOLDER})
endfunction()

# sigloom_absent_formats(NAME TEXT): NAME.absent among the plugins. Each line has extensions, a
# tab, and what the host says of a file that has one of them and that no plugin takes.
function(sigloom_absent_formats name text)
  set(file ${PROJECT_BINARY_DIR}/${SIGLOOM_PLUGIN_FOLDER}/${name}.absent)
  file(CONFIGURE OUTPUT ${file} CONTENT "${text}" @ONLY)
  install(FILES ${file} DESTINATION ${SIGLOOM_PLUGIN_FOLDER})
endfunction()

# sigloom_optional_plugin(NAME FOUND bool PACKAGE name ...): `sigloom_bundled_plugin` if its library
# was found. Otherwise its extensions name the Debian package that is missing.
function(sigloom_optional_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" "FOUND;PACKAGE" "LIBRARIES;EXTENSIONS")
  if(plugin_FOUND AND NOT name IN_LIST SIGLOOM_WITHOUT)
    file(REMOVE ${PROJECT_BINARY_DIR}/${SIGLOOM_PLUGIN_FOLDER}/${name}.absent)
    sigloom_bundled_plugin(${name} LIBRARIES ${plugin_LIBRARIES} EXTENSIONS ${plugin_EXTENSIONS})
    return()
  endif()
  message(STATUS "The plugin ${name} is left out; it needs ${plugin_PACKAGE}")
  list(JOIN plugin_EXTENSIONS " " extensions)
  sigloom_absent_formats(${name} "${extensions}\tneeds the plugin ${name}, which this build \
lacks; install ${plugin_PACKAGE} and build Sigloom again\n")
endfunction()
