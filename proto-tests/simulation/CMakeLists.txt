# `simulate` runs seeds from the command line, and `test-simulation` as tests. Both go into tests/.
find_package(Catch2 2 REQUIRED)

# Objects and no archive, so that the stand-in's Verifier is linked before the library's can be.
file(GLOB sources CONFIGURE_DEPENDS engine/*.cpp oracle/*.cpp world/*.cpp story/*.cpp)
add_library(simulation OBJECT ${sources})
target_link_libraries(simulation PUBLIC agent combiner signer)
hsync_group_by_folder(simulation "${sources}")

add_executable(simulate main.cpp)
target_link_libraries(simulate PRIVATE simulation)

file(GLOB tests CONFIGURE_DEPENDS tests/*.cpp)
add_executable(test-simulation ${tests})
target_link_libraries(test-simulation PRIVATE simulation Catch2::Catch2WithMain)
target_compile_options(test-simulation PRIVATE -O0)
target_compile_definitions(test-simulation PRIVATE HSYNC_ALL_SEEDS=$<NOT:$<CONFIG:Debug>>)
hsync_group_by_folder(test-simulation "${tests}")

set_target_properties(simulate test-simulation PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(unit-tests simulate test-simulation)
