ferry_add_tests(store
  SOURCES backup_test.cpp check_test.cpp damage.cpp formats_test.cpp mending_test.cpp sample.cpp
  LIBRARIES ferry_process_support ferry_engine)
# The test finds the fixtures there.
set_tests_properties(store PROPERTIES WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
