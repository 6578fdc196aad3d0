# `ninja fuzzers` builds fuzz/fuzzer, one program that holds all targets.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(fuzzer ${sources})
target_link_libraries(fuzzer PRIVATE agent combiner)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
set_target_properties(fuzzer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
hsync_group_by_folder(fuzzer "${sources}")
add_custom_target(fuzzers DEPENDS fuzzer)
