ferry_add_tests(postgres
  SOURCES ../net/raw_socket.cpp ../persist/storage_test.cpp ../process/support/gauges.cpp
          cluster_test.cpp database.cpp serve_test.cpp store_test.cpp
  LIBRARIES ferry_process_support ferry_postgres ferry_engine)
set_property(SOURCE database.cpp PROPERTY COMPILE_DEFINITIONS FERRY_SOURCE="${PROJECT_SOURCE_DIR}")
