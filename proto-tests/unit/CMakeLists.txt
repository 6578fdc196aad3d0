# `ninja unit-tests` builds one Catch2 program for each library, into tests/ of the build folder.
find_package(Catch2 2 REQUIRED)
add_custom_target(unit-tests)

foreach(part common combiner signer agent)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${part}/*.cpp)
  add_executable(test-${part} ${sources})
  target_link_libraries(test-${part} PRIVATE ${part} Catch2::Catch2WithMain)
  # Optimising test bodies costs far more time than it saves.
  target_compile_options(test-${part} PRIVATE -O0)
  set_target_properties(test-${part} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  hsync_group_by_folder(test-${part} "${sources}")
  add_dependencies(unit-tests test-${part})
endforeach()
