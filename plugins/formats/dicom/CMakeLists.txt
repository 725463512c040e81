# Debian's GDCMConfig.cmake fails unless GDCM's programs and all its bindings are installed.
find_path(GDCM_INCLUDE_DIR gdcmImage.h PATH_SUFFIXES gdcm-3.0 gdcm-3.1 gdcm-3.2)
find_library(GDCM_MSFF_LIBRARY gdcmMSFF)
find_library(GDCM_DSED_LIBRARY gdcmDSED)
find_library(GDCM_COMMON_LIBRARY gdcmCommon)
if(GDCM_INCLUDE_DIR AND GDCM_MSFF_LIBRARY AND GDCM_DSED_LIBRARY AND GDCM_COMMON_LIBRARY)
  set(found ON)
  add_library(gdcm_library INTERFACE)
  target_include_directories(gdcm_library SYSTEM INTERFACE ${GDCM_INCLUDE_DIR})
  target_link_libraries(gdcm_library
    INTERFACE ${GDCM_MSFF_LIBRARY} ${GDCM_DSED_LIBRARY} ${GDCM_COMMON_LIBRARY})
endif()
sigloom_optional_plugin(dicom FOUND "${found}" PACKAGE libgdcm-dev
  LIBRARIES common_files gdcm_library
  EXTENSIONS dcm dicom ima /)
