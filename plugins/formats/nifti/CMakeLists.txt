find_path(NIFTI_INCLUDE_DIR nifti2_io.h PATH_SUFFIXES nifti REQUIRED)
find_library(NIFTI_LIBRARY nifti2 REQUIRED)
add_library(nifti_library INTERFACE)
target_include_directories(nifti_library SYSTEM INTERFACE ${NIFTI_INCLUDE_DIR})
target_link_libraries(nifti_library INTERFACE ${NIFTI_LIBRARY})

sigloom_bundled_plugin(nifti
  LIBRARIES common_files nifti_library
  EXTENSIONS nii nii.gz hdr img hdr.gz img.gz)
