ferry_add_tests(process
  SOURCES ../net/raw_socket.cpp support/author.cpp support/gauges.cpp support/small_disk.cpp
          support/stalled_reader.cpp support/work.cpp
          full_disk_test.cpp kill_test.cpp load_test.cpp second_opener_test.cpp soak_test.cpp
  LIBRARIES ferry_process_support ferry_engine)
