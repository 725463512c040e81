sigloom_library(common_noise
  block_power.cpp estimate.cpp floors.cpp measure.cpp model.cpp profile.cpp sigma.cpp signals.cpp survey.cpp
  LIBRARIES sigloom_highway)
