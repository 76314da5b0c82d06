#pragma once

#include <array>

#include <ferry/limits.hpp>

#include "core/storage.hpp"

namespace ferry::test {

inline RowBatch batch(std::string space, RowChanges changes) {
  return {std::move(space), std::make_shared<const RowChanges>(std::move(changes))};
}

inline void commit(Storage& storage, RowChanges changes, std::string space = "") {
  storage.commit(std::array{batch(std::move(space), std::move(changes))});
}

/// `count` rows whose keys sort in the order of their numbers.
inline RowChanges numbered_rows(int count, const std::optional<std::string>& value) {
  RowChanges rows;
  for (int i = 0; i < count; ++i) rows["row" + std::to_string(1'000'000 + i)] = value;
  return rows;
}

}  // namespace ferry::test
