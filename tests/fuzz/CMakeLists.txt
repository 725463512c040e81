# A project of its own, which scripts/fuzz builds with Clang: a libFuzzer program for each parser.
cmake_minimum_required(VERSION 3.22)
project(SigloomFuzzers LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
find_package(PkgConfig REQUIRED)
pkg_check_modules(libraries REQUIRED IMPORTED_TARGET eigen3 fmt libdeflate libhwy pugixml yaml-cpp)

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

parser(grid plugins/common/grid channels)
parser(files plugins/common/files arrays clip deflate exif picture placement tags
  ../io/io ../io/text USES grid)
parser(filterbank plugins/common/filterbank kernels pass predictor program ../algebra/dense)
parser(csv plugins/formats/csv dialect numbers records table USES files)
parser(description plugins/common/files description USES files)
parser(dicom plugins/formats/dicom elements frames streams USES files)
parser(mrc plugins/formats/mrc header USES files)
parser(nrrd plugins/formats/nrrd text USES files)
parser(pictures plugins/formats/pictures headers USES files)
parser(tiff plugins/formats/tiff imagej imagej_tags ome stack vendors USES files)
parser(numpy plugins/formats/numpy header USES files)
parser(pipeline framework pipeline/description pipeline/tree base/diagnostic base/encoding)
parser(pla plugins/common/logic cover USES files)
parser(logic plugins/common/logic function integer signals USES pla)
parser(diagram plugins/haar documents/blif documents/drawing documents/json diagrams/diagram
  diagrams/graph spectra/linearization spectra/multivalued USES logic)
parser(profile plugins/sliding profile_file ../common/noise/profile USES files)
parser(record framework batch/outcome report/json base/limits USES values)
parser(slw plugins/wavelet bank codec container forest layers orthogonal spiht transform tuning
  USES filterbank)
parser(values framework/pipeline parameters USES pipeline)
parser(y4m plugins/formats/y4m header USES files)
parser(zarr plugins/formats/zarr metadata ngff USES description)

add_library(entry OBJECT entry.cpp)
file(GLOB names CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/seeds seeds/*)
foreach(name IN LISTS names)
  add_executable(fuzz_${name} ${name}.cpp)
  target_link_libraries(fuzz_${name} PRIVATE entry ${name})
endforeach()
