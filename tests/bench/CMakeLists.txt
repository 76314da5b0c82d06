add_executable(bench_scaling scaling.cpp ../support/temp_folder.cpp)
ferry_compile_options(bench_scaling)
target_link_libraries(bench_scaling PRIVATE ferry_harness)

add_executable(bench_ferry
  ferry/boards.cpp ferry/draggers.cpp ferry/edits.cpp ferry/latency.cpp ferry/main.cpp
  ferry/measure.cpp ferry/tap.cpp ../support/temp_folder.cpp)
ferry_compile_options(bench_ferry)
target_include_directories(bench_ferry PRIVATE ${PROJECT_BINARY_DIR}/layers/tests)
target_link_libraries(bench_ferry PRIVATE ferry_engine)

foreach(app bench_app bench_empty_app)
  add_executable(${app} ferry/smallest_app.cpp)
  ferry_compile_options(${app})
  target_link_options(${app} PRIVATE -s -Wl,--gc-sections)
endforeach()
set_target_properties(bench_empty_app PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_definitions(bench_app PRIVATE WITH_FERRY)
target_link_libraries(bench_app PRIVATE ferry::ferry)
