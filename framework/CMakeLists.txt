find_package(Boost CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(TBB CONFIG REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp CONFIG REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3 fftw3f)

# FFTW has one planner for a process. It is not safe on two threads, and its other users may change
# how it plans, or free all plans. A target with the property OWN_FFTW gets a hidden copy to itself.
find_library(SIGLOOM_STATIC_FFTW libfftw3.a HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
find_library(SIGLOOM_STATIC_FFTWF libfftw3f.a HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
add_library(sigloom_own_fftw INTERFACE)
target_link_libraries(sigloom_own_fftw INTERFACE ${SIGLOOM_STATIC_FFTW} ${SIGLOOM_STATIC_FFTWF})

# A folder includes only those before it, and cli/ and python/ any of them. A test holds to that.
set(layers base plan samples pipeline plugins host check files run report cluster batch conformance)
list(TRANSFORM layers APPEND /*.cpp OUTPUT_VARIABLE patterns)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
add_library(sigloom_framework STATIC ${sources})
target_include_directories(sigloom_framework PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(sigloom_framework PRIVATE ${FFTW_INCLUDE_DIRS})
target_link_libraries(sigloom_framework
  PUBLIC Sigloom::sdk fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE $<IF:$<BOOL:$<TARGET_PROPERTY:OWN_FFTW>>,sigloom_own_fftw,PkgConfig::FFTW>
    Boost::headers TBB::tbb $<TARGET_NAME_IF_EXISTS:yaml-cpp::yaml-cpp>
    $<TARGET_NAME_IF_EXISTS:yaml-cpp> ${CMAKE_DL_LIBS})
target_compile_definitions(sigloom_framework PRIVATE
  SIGLOOM_PLUGIN_FOLDER="${SIGLOOM_PLUGIN_FOLDER}"
  SIGLOOM_PIPELINE_FOLDER="${SIGLOOM_PIPELINE_FOLDER}")
set_source_files_properties(report/pages.cpp PROPERTIES
  COMPILE_DEFINITIONS SIGLOOM_VERSION="${PROJECT_VERSION}")
target_precompile_headers(sigloom_framework REUSE_FROM sigloom_precompiled)
sigloom_join_sources(sigloom_framework)
# The loops that round and clip vectorise only if comparing NaN need not trap.
set_source_files_properties(samples/convert.cpp PROPERTIES
  COMPILE_OPTIONS -fno-trapping-math SKIP_PRECOMPILE_HEADERS ON)

# TBB's flow graph casts a task after destroying it, which UndefinedBehaviorSanitizer reports.
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=")
  set_source_files_properties(run/flow.cpp PROPERTIES
    COMPILE_OPTIONS -fno-sanitize=vptr SKIP_PRECOMPILE_HEADERS ON)
endif()

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
add_library(sigloom_commands OBJECT ${sources})
target_link_libraries(sigloom_commands PUBLIC sigloom_framework CLI11::CLI11)
target_compile_definitions(sigloom_commands PRIVATE SIGLOOM_VERSION="${PROJECT_VERSION}")
target_precompile_headers(sigloom_commands REUSE_FROM sigloom_precompiled)
sigloom_join_sources(sigloom_commands)
add_executable(sigloom)
target_link_libraries(sigloom PRIVATE sigloom_commands)
install(TARGETS sigloom RUNTIME DESTINATION bin)

# A library of its own, so that a plain run never loads MPI and the program does not depend on it.
option(SIGLOOM_MPI "Build for several machines, if MPI is installed" ON)
if(SIGLOOM_MPI)
  find_package(MPI COMPONENTS C)
endif()
if(SIGLOOM_MPI AND MPI_C_FOUND)
  add_library(sigloom_mpi MODULE cluster/mpi/transport.cpp)
  target_include_directories(sigloom_mpi PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(sigloom_mpi PRIVATE MPI::MPI_C)
  target_compile_definitions(sigloom_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  set_target_properties(sigloom_mpi PROPERTIES
    PREFIX "" OUTPUT_NAME mpi LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/sigloom)
  add_dependencies(plugins sigloom_mpi)
  install(TARGETS sigloom_mpi LIBRARY DESTINATION lib/sigloom)
endif()

option(SIGLOOM_PYTHON "Build the Python module, if pybind11 is installed" ON)
if(SIGLOOM_PYTHON)
  add_subdirectory(python)
endif()
