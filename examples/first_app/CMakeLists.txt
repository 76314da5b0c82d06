# A project of its own. Copy the folder anywhere.
cmake_minimum_required(VERSION 3.25)
project(first_app CXX)

if(FERRY_GIT_URL)
  include(FetchContent)
  set(FERRY_GIT_TAG main CACHE STRING "The commit, tag or branch of Ferry")
  FetchContent_Declare(ferry GIT_REPOSITORY ${FERRY_GIT_URL} GIT_TAG ${FERRY_GIT_TAG})
  FetchContent_MakeAvailable(ferry)
else()
  find_package(ferry 0.1 REQUIRED)
endif()

add_executable(first_app main.cpp)
target_link_libraries(first_app PRIVATE ferry::ferry)
