ferry_add_tests(limits
  SOURCES completeness_test.cpp edits_test.cpp files_test.cpp frames_test.cpp server_test.cpp
          budget.cpp ../net/raw_socket.cpp
  LIBRARIES ferry_process_support ferry_engine)
set_property(SOURCE completeness_test.cpp
  PROPERTY COMPILE_DEFINITIONS FERRY_SOURCE="${PROJECT_SOURCE_DIR}")
