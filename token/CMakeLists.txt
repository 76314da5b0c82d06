pkg_check_modules(ferry_jwt REQUIRED IMPORTED_TARGET libjwt)

# Apart from ferry::ferry, because only a server and whoever issues its tokens need libjwt.
add_library(ferry_token ${ferry_library_kind} token.cpp)
add_library(ferry::token ALIAS ferry_token)
ferry_compile_options(ferry_token)
set_target_properties(ferry_token PROPERTIES EXPORT_NAME token POSITION_INDEPENDENT_CODE ON)
target_include_directories(ferry_token
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE ${PROJECT_BINARY_DIR}/layers/core ${PROJECT_BINARY_DIR}/layers/engine)
target_link_libraries(ferry_token PUBLIC ferry PRIVATE fmt::fmt PkgConfig::ferry_jwt)
ferry_limit_exports(ferry_token ${PROJECT_SOURCE_DIR}/packaging/ferry_token.exports)
if(BUILD_SHARED_LIBS)
  # The main library does not export these.
  target_sources(ferry_token PRIVATE ../core/utf8.cpp ../engine/room_name.cpp)
endif()
