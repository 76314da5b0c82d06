set(fuzz_targets device frames imports room rpc saved schema small tldraw)

list(TRANSFORM fuzz_targets APPEND _target.cpp OUTPUT_VARIABLE sources)
add_executable(fuzz main.cpp scene.cpp target.cpp transcript.cpp ../support/temp_folder.cpp ${sources})
ferry_compile_options(fuzz)
target_link_libraries(fuzz PRIVATE ferry_cli ferry_harness OpenSSL::Crypto)

if(NOT FERRY_SANITIZER STREQUAL address)
  # It cannot be linked here, but the lint needs to know how it is compiled.
  set_target_properties(fuzz PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
foreach(name IN LISTS fuzz_targets)
  add_test(NAME fuzz_${name} COMMAND fuzz ${name} -seed=1 -runs=1000 -verbosity=0)
  set_tests_properties(fuzz_${name} PROPERTIES TIMEOUT 600)
endforeach()
