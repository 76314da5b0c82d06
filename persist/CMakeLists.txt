ferry_add_layer(persist
  SOURCES group_commit.cpp memory_storage.cpp
  USES core
  LIBRARIES PkgConfig::lmdb Threads::Threads)
