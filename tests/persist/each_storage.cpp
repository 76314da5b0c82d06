#include "tests/persist/each_storage.hpp"

#include "persist/lmdb_storage.hpp"
#include "persist/memory_storage.hpp"
#include "tests/support/catch.hpp"

namespace ferry::test {

Storage& EachStorage::open() {
  if (GENERATE(false, true)) {
    storage_ = persist::open_lmdb_storage(folder_.path(), {});
  } else {
    storage_ = std::make_unique<persist::MemoryStorage>();
  }
  return *storage_;
}

}  // namespace ferry::test
