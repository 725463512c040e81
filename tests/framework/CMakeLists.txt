sigloom_add_plugin(faulty SOURCES faulty.cpp FOLDER ${PROJECT_BINARY_DIR}/tests/faulty)
