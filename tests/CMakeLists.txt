find_package(Catch2 REQUIRED)

add_library(ferry_test_support STATIC support/main.cpp support/outside_data.cpp support/temp_folder.cpp)
ferry_compile_options(ferry_test_support)
# Catch's own code is slow to optimise, and gains nothing from it.
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -O0)
ferry_expose_folder(ferry_test_support PUBLIC tests)
target_link_libraries(ferry_test_support PUBLIC Catch2::Catch2 ferry_core)

# Makes the program NAME_tests, and a CTest test that runs it.
function(ferry_add_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 tests "" "" "SOURCES;LIBRARIES")
  add_executable(${name}_tests ${tests_SOURCES})
  ferry_compile_options(${name}_tests)
  # Tests spend their time in the library, which stays fully optimised.
  target_compile_options(${name}_tests PRIVATE $<$<CONFIG:Release>:-O1>)
  target_link_libraries(${name}_tests PRIVATE ferry_test_support ${tests_LIBRARIES})
  add_test(NAME ${name} COMMAND ${name}_tests)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endfunction()

add_subdirectory(simulation)
add_subdirectory(bench)
add_subdirectory(core)
add_subdirectory(crdt)
add_subdirectory(rebase)
add_subdirectory(persist)
add_subdirectory(net)
add_subdirectory(engine)
add_subdirectory(access)
if(FERRY_BUILD_PROGRAM)
  add_subdirectory(cli)
  add_subdirectory(lan)
endif()
