ferry_add_layer(net
  SOURCES address.cpp backoff.cpp dialer.cpp http.cpp listener.cpp loop.cpp peer_key.cpp tcp.cpp
          tcp_stream.cpp tls.cpp tls_stream.cpp web_socket.cpp web_socket_connection.cpp
  USES core
  LIBRARIES Boost::headers OpenSSL::SSL Threads::Threads)
target_compile_definitions(ferry_net PRIVATE BOOST_ASIO_NO_DEPRECATED BOOST_BEAST_USE_STD_STRING_VIEW)
