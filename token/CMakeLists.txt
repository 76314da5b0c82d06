pkg_check_modules(jwt REQUIRED IMPORTED_TARGET libjwt)

# Apart from ferry::ferry, because only a server and whoever issues its tokens need libjwt.
ferry_add_layer(token SOURCES token.cpp USES core engine LIBRARIES PkgConfig::jwt)

add_library(ferry_token_interface INTERFACE)
add_library(ferry::token ALIAS ferry_token_interface)
target_include_directories(ferry_token_interface INTERFACE include)
target_link_libraries(ferry_token_interface INTERFACE ferry::ferry $<LINK_ONLY:ferry_token>)
