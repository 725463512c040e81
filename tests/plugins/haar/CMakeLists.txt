# Gives the fuzzer's entry point its flags; docs/haar.md tells how to link it with libFuzzer.
add_library(fuzz_pla OBJECT EXCLUDE_FROM_ALL fuzz_pla.cpp)
target_link_libraries(fuzz_pla PRIVATE common_logic)
