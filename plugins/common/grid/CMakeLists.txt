sigloom_library(common_grid channels.cpp grid.cpp)
