ferry_add_layer(persist
  SOURCES file.cpp group_commit.cpp lmdb_environment.cpp lmdb_file.cpp lmdb_storage.cpp
          memory_storage.cpp
  USES core
  LIBRARIES PkgConfig::lmdb Threads::Threads)
