# Sources, definitions and flags are in native/build.json, which binding.gyp reads too.
cmake_minimum_required(VERSION 3.19)
project(krige LANGUAGES CXX)

set(KRIGE_ISA host CACHE STRING "Instruction set: host, generic, baseline, avx2 or avx512")
set(KRIGE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_FLAGS_RELEASE "")

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/build.json)
file(READ native/build.json settings)

# Sets `result` to the array that the remaining arguments lead to in build.json.
function(read_list result)
  string(JSON length LENGTH "${settings}" ${ARGN})
  set(items "")
  foreach(index RANGE ${length})
    if(index LESS length)
      string(JSON item GET "${settings}" ${ARGN} ${index})
      list(APPEND items "${item}")
    endif()
  endforeach()
  set(${result} "${items}" PARENT_SCOPE)
endfunction()

if(MSVC)
  set(compiler msvc)
else()
  set(compiler gcc)
endif()
read_list(engine_sources engine)
read_list(binding_sources bindings)
read_list(definitions defines)
read_list(common_flags ${compiler} common)
read_list(isa_flags ${compiler} ${KRIGE_ISA})
read_list(mode_flags ${compiler} release)
if(KRIGE_SANITIZE)
  # Eigen's own assertions stay on too.
  set(mode_flags -O1 -g1 -fno-omit-frame-pointer -fsanitize=${KRIGE_SANITIZE}
                 -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${KRIGE_SANITIZE})
endif()

add_compile_definitions(${definitions})
add_compile_options(${common_flags} ${isa_flags} ${mode_flags})
include_directories(native)
include_directories(SYSTEM native/vendor/eigen)
find_package(Threads REQUIRED)

add_library(engine STATIC ${engine_sources})
target_link_libraries(engine PUBLIC Threads::Threads)
target_precompile_headers(engine PRIVATE <Eigen/Core> <functional> <memory> <vector>)

# cmake-js sets CMAKE_JS_INC. Without it, only the engine and its tests are built.
if(CMAKE_JS_INC)
  add_library(krige MODULE ${binding_sources} ${CMAKE_JS_SRC})
  set_target_properties(krige PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(krige SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_link_libraries(krige PRIVATE engine ${CMAKE_JS_LIB} ${CMAKE_DL_LIBS})
  target_precompile_headers(krige PRIVATE <Eigen/Core> <napi.h>)
  if(APPLE)
    target_link_options(krige PRIVATE -undefined dynamic_lookup)
  endif()
  if(MSVC AND CMAKE_JS_NODELIB_DEF)
    execute_process(COMMAND ${CMAKE_AR} /def:${CMAKE_JS_NODELIB_DEF}
                            /out:${CMAKE_JS_NODELIB_TARGET} ${CMAKE_STATIC_LINKER_FLAGS})
  endif()
endif()

file(GLOB test_sources CONFIGURE_DEPENDS test/native/*.cpp)
if(test_sources)
  enable_testing()
  add_executable(engine_tests EXCLUDE_FROM_ALL ${test_sources})
  target_link_libraries(engine_tests PRIVATE engine)
  target_precompile_headers(engine_tests REUSE_FROM engine)
  set_target_properties(engine_tests PROPERTIES POSITION_INDEPENDENT_CODE OFF)
  if(NOT MSVC)
    # The precompiled header is good only under the flags that it was made with.
    target_compile_options(engine_tests PRIVATE -fPIC)
  endif()
  add_test(NAME engine COMMAND engine_tests)
endif()

if(EXISTS ${CMAKE_SOURCE_DIR}/bench/native/rates.cpp)
  add_executable(rates EXCLUDE_FROM_ALL bench/native/rates.cpp)
  target_link_libraries(rates PRIVATE engine)
endif()
