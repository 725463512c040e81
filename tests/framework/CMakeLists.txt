sigloom_add_plugin(faulty SOURCES faulty.cpp FOLDER ${PROJECT_BINARY_DIR}/tests/faulty)

add_library(meddler MODULE meddler.cpp)
target_link_libraries(meddler PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(meddler PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
