set(sources own_discovery_test.cpp testbed.cpp)
if(FERRY_MDNS)
  list(APPEND sources multicast_test.cpp)
endif()
ferry_add_tests(lan SOURCES ${sources} LIBRARIES ferry_process_support)
set_property(SOURCE multicast_test.cpp
  PROPERTY COMPILE_DEFINITIONS FERRY_TEST_BROWSER="${CMAKE_CURRENT_SOURCE_DIR}/browse.py")
