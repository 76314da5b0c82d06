ferry_add_tests(cli
  SOURCES support/processes.cpp support/program.cpp support/silent_port.cpp
          command_line_test.cpp demo_test.cpp import_test.cpp journey_test.cpp output_test.cpp
          records_test.cpp rpc_methods_test.cpp rpc_protocol_test.cpp serve_test.cpp sync_test.cpp
          text_test.cpp watchdog_test.cpp
  LIBRARIES ferry_cli)
target_compile_definitions(cli_tests PRIVATE
  FERRY_PROGRAM="$<TARGET_FILE:ferry_program>"
  FERRY_TEST_BOARD="${CMAKE_CURRENT_SOURCE_DIR}/board.tldr")
add_dependencies(cli_tests ferry_program)
