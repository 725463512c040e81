find_library(SIGLOOM_GLPK glpk REQUIRED)
sigloom_bundled_plugin(spline LIBRARIES common_resample ${SIGLOOM_GLPK})
