#pragma once

#include "core/storage.hpp"
#include "tests/support/temp_folder.hpp"

namespace ferry::test {

class EachStorage {
 protected:
  /// Each program of tests defines this for its own kinds of store. Catch runs a test once for
  /// each.
  Storage& open();

 private:
  TempFolder folder_;
  std::unique_ptr<Storage> storage_;
};

}  // namespace ferry::test
