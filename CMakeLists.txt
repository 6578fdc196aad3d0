cmake_minimum_required(VERSION 3.25)
project(hsync VERSION 0.1.0 LANGUAGES CXX)

option(HSYNC_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(HSYNC_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(HSYNC_FUZZ "Trace coverage for libFuzzer, and add the target `fuzzers`; needs clang" OFF)
option(HSYNC_UNITY "Compile each folder's sources together, which makes a whole build much faster" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_FLAGS_DEBUG "-O0 -g1 -D_GLIBCXX_ASSERTIONS")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Designated initialisers leave members at their defaults on purpose.
add_compile_options(-Wall -Wextra -Werror -Wno-missing-field-initializers -fstack-protector-strong)
# g++ 12 reports these two inside std::string and std::optional when it optimises.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict> $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
# In a unity build every source is an included file, so g++ takes its local types for a header's.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
if(HSYNC_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
if(HSYNC_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()
if(HSYNC_FUZZ)
  # Neither ninja nor ccache looks into the list, so its copy is named for its content.
  file(MD5 ${PROJECT_SOURCE_DIR}/proto-tests/fuzz/traced.txt traced)
  configure_file(proto-tests/fuzz/traced.txt traced-${traced}.txt COPYONLY)
  add_compile_options(-fsanitize=fuzzer-no-link -fsanitize-coverage-allowlist=traced-${traced}.txt)
endif()

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
add_link_options(-Wl,--as-needed -Wl,-z,relro,-z,now)

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET
  libknot libdnssec libzscanner gnutls libcrypto libuv cpp-httplib sqlite3 yaml-cpp spdlog fmt)

function(hsync_group_by_folder target sources)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${HSYNC_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source ${sources})
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${source})
    cmake_path(GET path PARENT_PATH folder)
    string(REPLACE / - group ${folder})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# The library of one top-level folder: every source in it but main.cpp.
function(hsync_library folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${folder} STATIC ${sources})
  target_link_libraries(${folder} PUBLIC ${ARGN})
  hsync_group_by_folder(${folder} "${sources}")
endfunction()

# libunbound's pkg-config file wants headers that we do not use.
find_library(UNBOUND unbound REQUIRED)
hsync_library(common PkgConfig::LIBS ${UNBOUND} Threads::Threads)
target_include_directories(common PUBLIC ${PROJECT_SOURCE_DIR})
set_source_files_properties(common/daemon/command_line.cpp PROPERTIES
  COMPILE_DEFINITIONS HSYNC_VERSION="${PROJECT_VERSION}")

# The simulation links its own in place of this one, which must therefore be an object by itself.
set_source_files_properties(common/crypto/verifier.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# With thousands of zones, glibc's malloc would take a fifth of the time. The sanitizers bring their own.
if(NOT HSYNC_SANITIZE AND NOT HSYNC_SANITIZE_THREADS)
  find_library(MIMALLOC mimalloc REQUIRED)
endif()

foreach(daemon combiner signer agent)
  hsync_library(${daemon} common)
  add_executable(hsync-${daemon} ${daemon}/main.cpp)
  target_link_libraries(hsync-${daemon} PRIVATE ${MIMALLOC} ${daemon})
  set_target_properties(hsync-${daemon} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endforeach()

file(GLOB page_files CONFIGURE_DEPENDS agent/page/web/*)
add_custom_command(OUTPUT page_assets.cpp DEPENDS agent/page/embed.cmake ${page_files}
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/agent/page/web -DOUTPUT=page_assets.cpp
          -P ${PROJECT_SOURCE_DIR}/agent/page/embed.cmake)
target_sources(agent PRIVATE ${PROJECT_BINARY_DIR}/page_assets.cpp)

add_subdirectory(proto-tests/unit EXCLUDE_FROM_ALL)
add_subdirectory(proto-tests/simulation EXCLUDE_FROM_ALL)
if(HSYNC_FUZZ)
  add_subdirectory(proto-tests/fuzz EXCLUDE_FROM_ALL)
endif()

include(deploy/packaging.cmake)
