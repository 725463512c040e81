sigloom_library(common_resample
  bundle.cpp bundle_kernels.cpp farrow.cpp field.cpp interpolator.cpp line_filter.cpp mapping.cpp
  options.cpp point_kernels.cpp recursion.cpp shears.cpp shifts.cpp sinc_line.cpp warp.cpp
  LIBRARIES common_algebra common_chirp common_grid sigloom_highway)
