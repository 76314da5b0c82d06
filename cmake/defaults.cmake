# Choices that are Ferry's to make only when it is the top-level project.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

# These settings keep the checkout's path out of ccache's keys, so that a fresh clone hits the
# cache. They also make the paths in dependency files relative, which suits Ninja.
find_program(FERRY_CCACHE ccache)
if(FERRY_CCACHE AND CMAKE_GENERATOR MATCHES Ninja AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER
    env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${FERRY_CCACHE})
endif()

# With C++20 and -O2, GCC 12 sees overlapping copies in code as plain as `text = "/"`.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)
endif()
