# Compiler settings and output folders for everything built here.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# -O2 with the loop vectoriser runs as fast as -O3 here and builds sooner. There is no -march:
# Highway picks the instruction set at run time.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
add_compile_options(-Wall -Wextra -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 reports overlaps in std::string concatenation that do not exist (GCC bug 105329).
  add_compile_options(-fvect-cost-model=dynamic -Wno-restrict -Wno-psabi)
  # Complex products skip the check for NaN, so that they vectorise. Quotients keep their scaling.
  add_compile_options(-fcx-fortran-rules)
  # GCC takes a source file for a header when it is compiled in a group.
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-Wno-subobject-linkage>)
endif()
if(SIGLOOM_WERROR)
  add_compile_options(-Werror -Wno-error=invalid-pch)
endif()

find_program(SIGLOOM_CCACHE ccache)
if(SIGLOOM_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_DEPEND=1
    CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
    ${SIGLOOM_CCACHE})
endif()
find_program(SIGLOOM_MOLD mold)
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=mold SIGLOOM_MOLD_WORKS)
if(SIGLOOM_MOLD AND SIGLOOM_MOLD_WORKS)
  add_link_options(-fuse-ld=mold)
endif()
add_link_options(LINKER:--as-needed)

# The program finds its plugins relative to itself, so the build tree has the installed layout.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(SIGLOOM_PLUGIN_FOLDER lib/sigloom/plugins)
set(SIGLOOM_PIPELINE_FOLDER share/sigloom/pipelines)

find_package(PkgConfig REQUIRED)
