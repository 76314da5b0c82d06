ferry_add_tests(persist
  SOURCES each_storage.cpp group_commit_test.cpp lmdb_storage_test.cpp overwritten_file_test.cpp
          storage_test.cpp
  LIBRARIES ferry_persist PkgConfig::ferry_lmdb)
