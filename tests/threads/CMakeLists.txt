ferry_add_tests(threads
  SOURCES closing_test.cpp many_threads_test.cpp shared_runtime_test.cpp
  LIBRARIES ferry_engine)
