# Keeps the fuzzer's entry point compiling; docs/slw.md tells how to link it with libFuzzer.
if(TARGET wavelet_code)
  add_library(fuzz_slw OBJECT EXCLUDE_FROM_ALL fuzz_slw.cpp)
  target_link_libraries(fuzz_slw PRIVATE wavelet_code)
endif()
