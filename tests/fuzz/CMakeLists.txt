# Each file is a libFuzzer target. In other builds it is a program that runs the target on the seeds and the kept
# findings, which makes those a test.
add_executable(fuzz_seeds seeds/write_seeds.cpp ../support/wire.cpp)
target_compile_options(fuzz_seeds PRIVATE -O0)
target_link_libraries(fuzz_seeds PRIVATE core)
add_test(NAME fuzz_seeds COMMAND fuzz_seeds ${CMAKE_CURRENT_BINARY_DIR}/corpus ${PROJECT_SOURCE_DIR})
set_tests_properties(fuzz_seeds PROPERTIES FIXTURES_SETUP fuzz_corpus LABELS fuzz)

add_library(fuzz_runner OBJECT seeds/run_inputs.cpp)
target_compile_options(fuzz_runner PRIVATE -O0)
add_custom_target(fuzzers DEPENDS fuzz_seeds)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  add_executable(fuzz_${name} ${source})
  add_dependencies(fuzzers fuzz_${name})
  target_link_libraries(fuzz_${name} PRIVATE daemon)
  if(BOTTLENECK_SANITIZE MATCHES fuzzer)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_compile_options(fuzz_${name} PRIVATE -O0)
    target_link_libraries(fuzz_${name} PRIVATE fuzz_runner)
    add_test(NAME fuzz_${name} COMMAND fuzz_${name} ${CMAKE_CURRENT_BINARY_DIR}/corpus/${name}
                                       ${CMAKE_CURRENT_SOURCE_DIR}/findings/${name})
    set_tests_properties(fuzz_${name} PROPERTIES FIXTURES_REQUIRED fuzz_corpus LABELS fuzz)
  endif()
endforeach()
