ferry_add_tests(tldraw
  SOURCES outbox_test.cpp presence_bridge_test.cpp request_reader_test.cpp web_clients_test.cpp
  LIBRARIES ferry_harness)
