find_package(ZLIB REQUIRED)

ferry_add_tests(crdt
  SOURCES bad_input_test.cpp convergence_test.cpp lane_test.cpp presence_test.cpp replica.cpp
          sequence_test.cpp traces_test.cpp
  LIBRARIES ferry_harness ZLIB::ZLIB)
