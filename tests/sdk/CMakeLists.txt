sigloom_add_plugin(wrong SOURCES wrong.cpp FOLDER ${PROJECT_BINARY_DIR}/tests/wrong)
