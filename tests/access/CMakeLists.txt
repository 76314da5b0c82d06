ferry_add_tests(access
  SOURCES authenticate_test.cpp reader_test.cpp server_limits_test.cpp token_test.cpp
          ../net/raw_socket.cpp
  LIBRARIES ferry_harness ferry_token OpenSSL::Crypto)
