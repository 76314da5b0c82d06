add_executable(bench_scaling scaling.cpp ../support/temp_folder.cpp)
ferry_compile_options(bench_scaling)
target_link_libraries(bench_scaling PRIVATE ferry_harness)
