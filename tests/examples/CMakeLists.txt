find_package(Python3 REQUIRED COMPONENTS Interpreter)

if(NOT FERRY_SANITIZER)
  add_test(NAME examples
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/examples_test.py ${PROJECT_BINARY_DIR})
  set_tests_properties(examples PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)

  # The manual's samples only have to compile.
  file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
  add_custom_command(OUTPUT samples.cpp
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/samples.py samples.cpp ${pages}
    DEPENDS samples.py sample_context.inc ${pages})
  add_library(manual_samples OBJECT ${CMAKE_CURRENT_BINARY_DIR}/samples.cpp)
  set_target_properties(manual_samples PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(manual_samples PRIVATE -O0 -Werror=unused-result)
  target_link_libraries(manual_samples PRIVATE ferry::ferry ferry::token)
endif()
