cmake_minimum_required(VERSION 3.25)
project(ferry VERSION 0.1.0 DESCRIPTION "An offline-first sync engine" LANGUAGES CXX)

option(FERRY_BUILD_PROGRAM "Build the ferry program" ${PROJECT_IS_TOP_LEVEL})
option(FERRY_BUILD_TESTS "Build the tests, the simulator and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(FERRY_BUILD_TOKEN "Build ferry::token, which needs libjwt" ${PROJECT_IS_TOP_LEVEL})
option(FERRY_MDNS "Find peers by multicast DNS, which needs avahi-core" ON)
option(FERRY_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/defaults.cmake)
endif()
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(core)
add_subdirectory(crdt)
add_subdirectory(rebase)
add_subdirectory(persist)
add_subdirectory(net)
add_subdirectory(engine)

if(FERRY_BUILD_TOKEN OR FERRY_BUILD_PROGRAM OR FERRY_BUILD_TESTS)
  add_subdirectory(token)
endif()

if(FERRY_BUILD_PROGRAM)
  add_subdirectory(cli)
endif()

if(FERRY_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
