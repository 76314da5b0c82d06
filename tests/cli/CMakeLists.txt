add_library(ferry_process_support STATIC support/processes.cpp support/program.cpp)
ferry_compile_options(ferry_process_support)
target_link_libraries(ferry_process_support PUBLIC ferry_test_support ferry_cli)
add_dependencies(ferry_process_support ferry_program)

ferry_add_tests(cli
  SOURCES support/silent_port.cpp
          base64_test.cpp command_line_test.cpp demo_test.cpp export_test.cpp import_test.cpp
          journey_test.cpp output_test.cpp records_test.cpp rpc_history_test.cpp rpc_linear_test.cpp
          rpc_methods_test.cpp rpc_presence_test.cpp rpc_protocol_test.cpp rpc_shared_test.cpp
          rpc_updates_test.cpp schema_test.cpp serve_test.cpp sync_test.cpp text_file_test.cpp
          text_test.cpp watchdog_test.cpp
          support/authority.cpp access_test.cpp wss_test.cpp
  LIBRARIES ferry_process_support OpenSSL::Crypto)
# Only these files see an absolute path, so that ccache can share the rest between checkouts.
set_property(SOURCE support/program.cpp
  PROPERTY COMPILE_DEFINITIONS FERRY_PROGRAM="$<TARGET_FILE:ferry_program>")
set_property(SOURCE demo_test.cpp journey_test.cpp
  PROPERTY COMPILE_DEFINITIONS FERRY_TEST_BOARD="${CMAKE_CURRENT_SOURCE_DIR}/board.tldr")
