#pragma once

#include <map>

#include "core/row_cache.hpp"

namespace ferry::rebase {

/// A table of plain values by record id. A row may hold null, which is not the same as no row.
class RecordRows final : public RowCache<std::optional<Value>> {
 public:
  RecordRows(Tables& tables, Table table) : RowCache(tables), table_(table) {}

  /// The rows whose ids start with `prefix`.
  std::map<std::string, Value> scan(std::string_view prefix);

 private:
  std::size_t load(std::string_view id, std::optional<Value>& record) override;
  std::size_t store(std::string_view id, const std::optional<Value>& record) override;

  Table table_;
};

}  // namespace ferry::rebase
