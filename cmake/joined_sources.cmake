# Compiles a target's sources in batches, which pay once for the headers and templates that they
# share. CMake's own unity build would join sources whose private names clash, and would write the
# checkout's path into them, which defeats ccache.
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# The simulator's mutants each replace the object file of one of these. The list is the same with no
# tests, so that such a build finds the same batches in ccache.
set(ferry_lone_sources
  core/tables.cpp crdt/feed.cpp engine/device_links.cpp engine/node.cpp rebase/confirmed_state.cpp
  rebase/linear/room_lane.cpp rebase/room_records.cpp rebase/schema/checked_schema.cpp
  rebase/term_history.cpp tests/simulation/host.cpp)
list(TRANSFORM ferry_lone_sources PREPEND ${PROJECT_SOURCE_DIR}/)
if(FERRY_SANITIZER)
  set(ferry_lone_sources)  # It builds no mutants.
endif()

function(ferry_join_sources target)
  get_target_property(sources ${target} SOURCES)
  get_target_property(folder ${target} SOURCE_DIR)
  get_target_property(output ${target} BINARY_DIR)
  set(joinable)
  foreach(source IN LISTS sources)
    set(path ${folder}/${source})
    get_property(definitions SOURCE ${path} TARGET_DIRECTORY ${target} PROPERTY COMPILE_DEFINITIONS)
    get_property(options SOURCE ${path} TARGET_DIRECTORY ${target} PROPERTY COMPILE_OPTIONS)
    if(EXISTS ${path} AND NOT definitions AND NOT options AND NOT path IN_LIST ferry_lone_sources)
      list(APPEND joinable ${source})
    endif()
  endforeach()

  execute_process(
    COMMAND ${Python3_EXECUTABLE} -B ${PROJECT_SOURCE_DIR}/scripts/lib/batches.py ${joinable}
    WORKING_DIRECTORY ${folder}
    OUTPUT_VARIABLE lines COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[^\n]+" batches "${lines}")
  file(RELATIVE_PATH way_back ${output} ${folder})
  foreach(batch IN LISTS batches)
    separate_arguments(batch)
    list(GET batch 0 first)
    string(MAKE_C_IDENTIFIER ${target}_from_${first} name)
    list(REMOVE_ITEM sources ${batch})
    list(APPEND sources ${output}/${name}.cpp)
    list(TRANSFORM batch REPLACE ".+" "#include \"${way_back}/\\0\"\n")
    list(JOIN batch "" text)
    file(CONFIGURE OUTPUT ${output}/${name}.cpp CONTENT "${text}" @ONLY)
  endforeach()
  set_property(TARGET ${target} PROPERTY SOURCES ${sources})
endfunction()
