ferry_add_layer(net
  SOURCES address.cpp backoff.cpp dialer.cpp http.cpp listener.cpp loop.cpp peer_key.cpp
          service_name.cpp tcp.cpp
          tcp_stream.cpp tls.cpp tls_stream.cpp web_socket.cpp web_socket_connection.cpp
  USES core platform
  LIBRARIES Boost::headers OpenSSL::SSL Threads::Threads)
target_compile_definitions(ferry_net PRIVATE BOOST_ASIO_NO_DEPRECATED BOOST_BEAST_USE_STD_STRING_VIEW)

if(FERRY_MDNS)
  target_sources(ferry_net PRIVATE
    mdns/browser.cpp mdns/discovery.cpp mdns/interfaces.cpp mdns/packet_filter.cpp mdns/responder.cpp)
  target_link_libraries(ferry_net PRIVATE PkgConfig::ferry_avahi resolv)
  target_compile_definitions(ferry_net PUBLIC FERRY_MDNS)
endif()
