ferry_add_tests(net
  SOURCES address_test.cpp backoff_test.cpp connection_test.cpp dialer_test.cpp listener_test.cpp
          loop_test.cpp loopback.cpp peer_key_test.cpp raw_socket.cpp tls_test.cpp
  LIBRARIES ferry_net OpenSSL::SSL)
