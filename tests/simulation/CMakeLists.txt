# Hosts and links in memory, and a model of shared data. Other tests and the benchmark use them too.
add_library(ferry_harness STATIC
  host.cpp network.cpp random_edits.cpp shared_edits.cpp shared_model.cpp)
ferry_compile_options(ferry_harness)
target_include_directories(ferry_harness PUBLIC ${PROJECT_BINARY_DIR}/layers/tests)
target_link_libraries(ferry_harness PUBLIC ferry_engine)

add_library(ferry_simulation OBJECT
  announcements.cpp checked_device.cpp checked_room.cpp checked_web_client.cpp ledger.cpp
  linear_world.cpp main.cpp mishaps.cpp mixed_versions.cpp versioned_task.cpp workers.cpp world.cpp
  world_acts.cpp world_chaos.cpp
  $<$<CONFIG:Release>:pooled_new.cpp>)
ferry_compile_options(ferry_simulation)
target_link_libraries(ferry_simulation PUBLIC ferry_harness)

add_executable(simulate)
target_link_libraries(simulate PRIVATE ferry_simulation)
set(FERRY_SIMULATION_SEEDS 2000 CACHE STRING "How many seeds the simulator's test runs")
add_test(NAME simulation COMMAND simulate 0 ${FERRY_SIMULATION_SEEDS})
add_test(NAME simulation_sweep COMMAND simulate --sweep 0 4)

# Proves that the simulator notices a fault: it is linked with a copy of `file` in which `right` has
# become `wrong`, and must fail. The copy's symbols are found before the library's own. Further
# arguments go to the simulator.
function(ferry_add_mutant name file right wrong)
  if(FERRY_SANITIZER)
    return()
  endif()
  set(source ${PROJECT_SOURCE_DIR}/${file})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  if(FERRY_JOIN_SOURCES AND NOT source IN_LIST ferry_lone_sources)
    message(FATAL_ERROR "The mutant ${name} needs ${file} among the ferry_lone_sources")
  endif()
  file(READ ${source} original)
  string(REPLACE "${right}" "${wrong}" mutated "${original}")
  if(mutated STREQUAL original)
    message(FATAL_ERROR "The mutant ${name} needs this text in ${file}: ${right}")
  endif()
  file(CONFIGURE OUTPUT mutants/${name}.cpp CONTENT "${mutated}" @ONLY)
  add_executable(simulate_${name} ${CMAKE_CURRENT_BINARY_DIR}/mutants/${name}.cpp)
  set_target_properties(simulate_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_compile_features(simulate_${name} PRIVATE cxx_std_20)
  target_link_libraries(simulate_${name} PRIVATE ferry_simulation)
  add_test(NAME simulation_catches_${name} COMMAND simulate_${name} --stop --jobs=1 ${ARGN})
  set_tests_properties(simulation_catches_${name} PROPERTIES PASS_REGULAR_EXPRESSION "seed [0-9]+ failed")
endfunction()

ferry_add_mutant(no_duplicate_check rebase/room_records.cpp
  "if (push->dot.counter <= decided)" "if (false)")
ferry_add_mutant(no_term_check rebase/term_history.cpp
  "return last && position.clock <= *last" "return position != Position{} && position.clock <= end")
ferry_add_mutant(no_web_history_check rebase/term_history.cpp
  "return contains(position, end) ?" "return position.clock <= end ?")
ferry_add_mutant(no_new_term rebase/room_records.cpp
  "|| confirmed_.descends_from(theirs))" "|| true)")
ferry_add_mutant(no_tombstone_horizon rebase/confirmed_state.cpp
  "if (theirs.clock < head_->tombstone_horizon)" "if (false)")
ferry_add_mutant(no_carry_over rebase/schema/checked_schema.cpp
  "carry_over(up(seen, version)," "carry_over(record,")
ferry_add_mutant(no_linear_duplicate_check rebase/linear/room_lane.cpp
  "if (is_first && edit.dot.counter" "if (!is_first && edit.dot.counter")
ferry_add_mutant(no_log_horizon crdt/feed.cpp
  "!known_.covers(log.before())" "false")
ferry_add_mutant(wrong_commit_in_place rebase/room_records.cpp
  "!push.request.guards.empty() || " "")
ferry_add_mutant(no_digest_check engine/device_links.cpp
  "if (theirs.digest == ours.digest)" "if (true)")
ferry_add_mutant(no_congestion engine/node.cpp
  " || link.is_congested" "")
ferry_add_mutant(rows_left_out_of_a_round core/tables.cpp
  "rows_.is_lasting() || !cache->can_wait()" "false")
ferry_add_mutant(messages_before_the_commit tests/simulation/host.cpp
  "|| !submit()) return {};" "|| (!submit() && last_fate_ != Fate::failed)) return {};" --sweep)
