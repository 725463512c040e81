sigloom_library(common_chirp
  lines.cpp multiply.cpp planar_convolution.cpp rotated_dft.cpp scaled_dft.cpp view_fft.cpp
  LIBRARIES sigloom_highway)
