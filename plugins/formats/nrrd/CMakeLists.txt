find_path(TEEM_INCLUDE_DIR teem/nrrd.h)
find_library(TEEM_LIBRARY teem)
if(TEEM_INCLUDE_DIR AND TEEM_LIBRARY)
  set(found ON)
  add_library(teem_library INTERFACE)
  target_include_directories(teem_library SYSTEM INTERFACE ${TEEM_INCLUDE_DIR})
  target_link_libraries(teem_library INTERFACE ${TEEM_LIBRARY})
endif()
sigloom_optional_plugin(nrrd FOUND "${found}" PACKAGE libteem-dev
  LIBRARIES common_files teem_library
  EXTENSIONS nrrd nhdr)
