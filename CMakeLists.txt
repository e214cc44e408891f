cmake_minimum_required(VERSION 3.25)
project(bottleneckd VERSION 0.1.0 LANGUAGES CXX)

option(BOTTLENECK_TESTS "Build the tests and benchmarks" OFF)
option(BOTTLENECK_WERROR "Treat warnings as errors" OFF)
set(BOTTLENECK_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Assertions guard against our own bugs, and a wrong number is worse than none: they stay in.
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Most of a file's compile time goes to library headers, so files are compiled in groups. Names in anonymous
# namespaces must therefore be unique within a folder.
option(CMAKE_UNITY_BUILD "Compile files in groups" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)
if(BOTTLENECK_SANITIZE)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0) # these are built whole rather than after each edit, so one group is quickest
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wnon-virtual-dtor
  -Woverloaded-virtual -Wimplicit-fallthrough -Wformat=2 -fstack-protector-strong
  -Wno-missing-field-initializers # designated initialisers leave defaults out on purpose
  $<$<BOOL:${BOTTLENECK_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict) # g++ 12 reports this inside std::string's operator+
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wno-subobject-linkage) # it takes the files of a group for headers
else()
  add_compile_options(-Wreserved-identifier)
endif()
if(BOTTLENECK_SANITIZE)
  add_compile_options(-fsanitize=${BOTTLENECK_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${BOTTLENECK_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Boost 1.81 REQUIRED COMPONENTS json url)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)

# Makes the current folder a library of every source below it. What it may include is what it links.
function(add_folder_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
endfunction()

add_subdirectory(core)
add_subdirectory(config)
add_subdirectory(collectors)
add_subdirectory(exporters)
add_subdirectory(daemon)
add_subdirectory(packaging)

if(BOTTLENECK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
