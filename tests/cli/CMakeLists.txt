ferry_add_tests(cli
  SOURCES support/processes.cpp support/program.cpp support/silent_port.cpp
          base64_test.cpp command_line_test.cpp demo_test.cpp import_test.cpp journey_test.cpp
          output_test.cpp records_test.cpp rpc_history_test.cpp rpc_linear_test.cpp
          rpc_methods_test.cpp rpc_presence_test.cpp
          rpc_protocol_test.cpp rpc_shared_test.cpp rpc_updates_test.cpp schema_test.cpp serve_test.cpp
          sync_test.cpp text_test.cpp watchdog_test.cpp
          support/authority.cpp access_test.cpp wss_test.cpp
  LIBRARIES ferry_cli OpenSSL::Crypto)
# Only these files see an absolute path, so that ccache can share the rest between checkouts.
set_property(SOURCE support/program.cpp
  PROPERTY COMPILE_DEFINITIONS FERRY_PROGRAM="$<TARGET_FILE:ferry_program>")
set_property(SOURCE demo_test.cpp journey_test.cpp
  PROPERTY COMPILE_DEFINITIONS FERRY_TEST_BOARD="${CMAKE_CURRENT_SOURCE_DIR}/board.tldr")
add_dependencies(cli_tests ferry_program)
