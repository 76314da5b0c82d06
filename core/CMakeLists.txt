ferry_add_layer(core
  SOURCES compression.cpp hash.cpp json_habits.cpp json_reader.cpp json_writer.cpp pack_reader.cpp
          pack_writer.cpp record.cpp result.cpp row_key.cpp staged_rows.cpp tables.cpp tldraw.cpp
          utf8.cpp value.cpp vector_clock.cpp
  LIBRARIES ${ferry_msgpack} simdjson::simdjson PkgConfig::ferry_xxhash PkgConfig::ferry_zstd)
target_link_libraries(ferry_core PUBLIC tl::expected fmt::fmt)
