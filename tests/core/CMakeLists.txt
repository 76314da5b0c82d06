ferry_add_tests(core
  SOURCES json_test.cpp message_pack_test.cpp record_test.cpp row_cache_test.cpp
          staged_rows_test.cpp value_test.cpp vector_clock_test.cpp
  LIBRARIES ferry_persist)
