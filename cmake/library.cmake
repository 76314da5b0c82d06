# What apps link to: the code of every layer in one file, and only the public headers.

set(ferry_layers core crdt rebase platform persist net engine forms capi)
set(ferry_include_folders core crdt rebase net engine capi)
list(TRANSFORM ferry_include_folders REPLACE ".+" "${PROJECT_SOURCE_DIR}/\\0/include")

if(BUILD_SHARED_LIBS)
  set(ferry_library_kind SHARED)
else()
  set(ferry_library_kind STATIC)
endif()

# For the layers that are built on those headers alone.
add_library(ferry_headers INTERFACE)
target_include_directories(ferry_headers INTERFACE ${ferry_include_folders})
target_link_libraries(ferry_headers INTERFACE tl::expected)

# Gives a shared library its version, and hides all but the symbols that `exports` lists.
function(ferry_limit_exports target exports)
  get_target_property(type ${target} TYPE)
  if(NOT type STREQUAL SHARED_LIBRARY)
    return()
  endif()
  set_target_properties(${target} PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    LINK_DEPENDS ${exports})
  if(CMAKE_EXECUTABLE_FORMAT STREQUAL ELF)
    target_link_options(${target} PRIVATE LINKER:--version-script=${exports} LINKER:--gc-sections)
  endif()
endfunction()

function(ferry_add_library target kind)
  list(TRANSFORM ferry_layers REPLACE ".+" "$<TARGET_OBJECTS:ferry_\\0>" OUTPUT_VARIABLE objects)
  add_library(${target} ${kind} ${objects})
  set_target_properties(${target} PROPERTIES LINKER_LANGUAGE CXX)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${ferry_include_folders}>")
  target_link_libraries(${target} PUBLIC tl::expected PRIVATE
    fmt::fmt simdjson::simdjson OpenSSL::SSL OpenSSL::Crypto Threads::Threads
    PkgConfig::ferry_lmdb PkgConfig::ferry_xxhash PkgConfig::ferry_zstd)
  if(FERRY_MDNS)
    target_link_libraries(${target} PRIVATE PkgConfig::ferry_avahi resolv)
  endif()
  ferry_limit_exports(${target} ${PROJECT_SOURCE_DIR}/packaging/ferry.exports)
endfunction()
