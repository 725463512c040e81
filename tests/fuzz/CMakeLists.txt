# A project of its own, which scripts/fuzz builds with Clang: a libFuzzer program for each parser.
cmake_minimum_required(VERSION 3.22)
project(SigloomFuzzers LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libraries REQUIRED IMPORTED_TARGET fmt libdeflate libhwy yaml-cpp)

include_directories(${root}/sdk/include ${root}/plugins ${root}/framework ${root}/tests)
add_compile_definitions(_GLIBCXX_ASSERTIONS HWY_COMPILE_ONLY_STATIC)
add_compile_options(-O1 -g1 -ffunction-sections -fdata-sections
  -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined LINKER:--gc-sections)
link_libraries(PkgConfig::libraries)

# parser(NAME FOLDER file... [USES parser...]): a library of these files in FOLDER.
function(parser name folder)
  cmake_parse_arguments(PARSE_ARGV 2 parser "" "" USES)
  list(TRANSFORM parser_UNPARSED_ARGUMENTS REPLACE ".+" "${root}/${folder}/\\0.cpp")
  add_library(${name} STATIC ${parser_UNPARSED_ARGUMENTS})
  target_link_libraries(${name} PUBLIC ${parser_USES})
endfunction()

parser(files plugins/common/files arrays clip picture text)
parser(filterbank plugins/common/filterbank kernels pass predictor program)
parser(csv plugins/formats/csv dialect numbers records table USES files)
parser(description plugins/common/files description USES files)
parser(numpy plugins/formats/numpy header USES files)
parser(pipeline framework/pipeline description diagnostic encoding tree)
parser(pla plugins/common/logic cover USES files)
parser(diagram plugins/haar blif diagram drawing graph json linearization multivalued
  ../common/logic/function ../common/logic/integer ../common/logic/signals USES pla)
parser(record framework batch/outcome report/json run/limits USES values)
parser(slw plugins/wavelet bank codec container forest layers spiht transform tuning USES filterbank)
parser(values framework/pipeline parameters USES pipeline)
parser(y4m plugins/formats/y4m header USES files)
parser(zarr plugins/formats/zarr metadata USES description)

add_library(entry OBJECT entry.cpp)
file(GLOB names CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/seeds seeds/*)
foreach(name IN LISTS names)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE entry ${name})
endforeach()
