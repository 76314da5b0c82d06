add_executable(carry_state carry_state.cpp)
ferry_compile_options(carry_state)
target_link_libraries(carry_state PRIVATE ferry::ferry)
