if(FERRY_JOIN_SOURCES)
  include(${CMAKE_CURRENT_LIST_DIR}/joined_sources.cmake)
endif()

# Gives one of Ferry's own targets the language level and the warnings.
function(ferry_compile_options target)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wnon-virtual-dtor
    -Wno-missing-field-initializers  # Option structs are filled in by name, and only in part.
    $<$<BOOL:${FERRY_WARNINGS_AS_ERRORS}>:-Werror>)
  if(FERRY_JOIN_SOURCES)
    # By the end of the project, the target has all its sources and they have their properties.
    cmake_language(EVAL CODE
      "cmake_language(DEFER DIRECTORY [[${PROJECT_SOURCE_DIR}]] CALL ferry_join_sources ${target})")
    # GCC takes a joined source for a header, in which a private type would be a fault.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
endfunction()

# Lets `target` include "NAME/file.hpp" from the current folder. The include path holds a link to
# that folder alone, never the project's root, so including from the wrong layer fails the build.
function(ferry_expose_folder target scope name)
  set(root ${PROJECT_BINARY_DIR}/layers/${name})
  file(MAKE_DIRECTORY ${root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${name} SYMBOLIC)
  target_include_directories(${target} ${scope} ${root})
endfunction()

# Makes the current folder the library ferry_NAME, which may include from the layers it USES.
function(ferry_add_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "SOURCES;USES;LIBRARIES")
  add_library(ferry_${name} STATIC ${layer_SOURCES})
  ferry_compile_options(ferry_${name})
  target_compile_options(ferry_${name} PRIVATE ${ferry_fuzzer_feedback})
  # Even the static library may end up inside a shared one, as it does on Android.
  set_target_properties(ferry_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(ferry_${name} PRIVATE
    $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition> -ffunction-sections -fdata-sections)
  ferry_expose_folder(ferry_${name} PUBLIC ${name})
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/include)
    target_include_directories(ferry_${name} PUBLIC include)
  endif()
  list(TRANSFORM layer_USES PREPEND ferry_)
  target_link_libraries(ferry_${name} PUBLIC ${layer_USES} PRIVATE ${layer_LIBRARIES})
endfunction()
