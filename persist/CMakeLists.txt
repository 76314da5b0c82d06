ferry_add_layer(persist
  SOURCES file.cpp group_commit.cpp held_image.cpp lmdb_environment.cpp lmdb_file.cpp lmdb_page.cpp
          lmdb_storage.cpp memory_storage.cpp row_reader.cpp shared_environment.cpp
          store_folder.cpp store_image.cpp stored_rows.cpp
  USES core platform
  LIBRARIES PkgConfig::ferry_lmdb Threads::Threads)
