# Each folder of tests gives CTest up to two entries: a Catch2 program made from its test_*.cpp
# files, and a pytest run over its test_*.py files, which drive the built program.
find_package(Catch2 REQUIRED)

if(DEFINED ENV{SIGLOOM_VENV})
  set(venv $ENV{SIGLOOM_VENV})
elseif(DEFINED ENV{XDG_CACHE_HOME})
  set(venv $ENV{XDG_CACHE_HOME}/sigloom/venv)
else()
  set(venv $ENV{HOME}/.cache/sigloom/venv)
endif()
set(environment SIGLOOM_BUILD=${PROJECT_BINARY_DIR} PYTHONDONTWRITEBYTECODE=1)

# Python can load a sanitised module only with the sanitiser's library first.
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=libasan.so
    OUTPUT_VARIABLE sanitizer OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(python_environment LD_PRELOAD=${sanitizer}:libstdc++.so.6 LSAN_OPTIONS=detect_leaks=0)
endif()

add_library(test_main STATIC support/catch_main.cpp)
target_link_libraries(test_main PUBLIC Catch2::Catch2)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/plugins)
target_compile_definitions(test_main PUBLIC CATCH_CONFIG_FAST_COMPILE)
# Tests are quicker to build unoptimised; the code under test keeps its own flags.
target_compile_options(test_main PUBLIC -O0)

file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
  test_*.cpp test_*.py)
list(TRANSFORM test_files REPLACE "/[^/]*$" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)

foreach(folder IN LISTS folders)
  get_filename_component(name ${folder} NAME)
  string(REPLACE "/" "." label ${folder})
  file(GLOB scripts ${folder}/test_*.py)
  if(scripts)
    add_test(NAME ${label}.py COMMAND ${venv}/bin/python -m pytest -q -rs ${scripts})
    set_tests_properties(${label}.py PROPERTIES
      ENVIRONMENT "${environment};${${name}_environment}")
  endif()

  file(GLOB sources ${folder}/test_*.cpp)
  if(sources AND (TARGET ${name}_code OR NOT folder MATCHES "^plugins/"))
    add_executable(test_${name} ${sources})
    target_link_libraries(test_${name} PRIVATE
      test_main Sigloom::sdk $<TARGET_NAME_IF_EXISTS:sigloom_framework>
      $<TARGET_NAME_IF_EXISTS:${name}_code>)
    set_target_properties(test_${name} PROPERTIES
      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    add_test(NAME ${label}.cpp COMMAND test_${name})
    set_tests_properties(${label}.cpp PROPERTIES ENVIRONMENT "${environment}")
  endif()
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()

# Never built here: it gives the linter the flags of the fuzzers, which scripts/fuzz builds apart.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/*.cpp)
add_library(fuzzers OBJECT EXCLUDE_FROM_ALL ${fuzzers})
target_include_directories(fuzzers PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/plugins)
target_link_libraries(fuzzers PRIVATE sigloom_framework)

add_library(force_target MODULE support/force_target.cpp)
target_link_libraries(force_target PRIVATE sigloom_highway)
