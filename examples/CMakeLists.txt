pkg_check_modules(ncurses REQUIRED IMPORTED_TARGET ncursesw)

add_custom_target(examples DEPENDS from_c)

function(ferry_add_example name)
  add_executable(${name} ${ARGN})
  add_dependencies(examples ${name})
  ferry_compile_options(${name})
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE ferry::ferry)
endfunction()

ferry_add_example(tasks tasks.cpp)
ferry_add_example(first_app first_app/main.cpp)
ferry_add_example(booking_server booking_server.cpp)
ferry_add_example(checklist checklist/checklist.cpp checklist/main.cpp checklist/screen.cpp)
target_include_directories(checklist PRIVATE checklist)
target_link_libraries(checklist PRIVATE PkgConfig::ncurses)

add_executable(from_c from_c.c)
set_target_properties(from_c PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_compile_options(from_c PRIVATE
  -Wall -Wextra -Wpedantic $<$<BOOL:${FERRY_WARNINGS_AS_ERRORS}>:-Werror>)
target_link_libraries(from_c PRIVATE ferry::ferry)

# For from_python.py. Python cannot load a library that needs a sanitizer.
if(NOT FERRY_SANITIZER)
  ferry_add_library(ferry_shared SHARED)
  add_dependencies(examples ferry_shared)
  set_target_properties(ferry_shared PROPERTIES
    OUTPUT_NAME ferry LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()
