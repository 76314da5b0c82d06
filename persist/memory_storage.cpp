#include "persist/memory_storage.hpp"

#include "core/limits.hpp"

namespace ferry::persist {

std::optional<std::string> MemoryStorage::read(std::string_view space, std::string_view key) const {
  const std::scoped_lock lock(mutex_);
  const auto rows = spaces_.find(space);
  if (rows == spaces_.end()) return std::nullopt;
  const auto row = rows->second.find(key);
  if (row == rows->second.end()) return std::nullopt;
  return row->second;
}

std::vector<Row> MemoryStorage::scan(std::string_view space, std::string_view from,
                                     std::string_view to) const {
  const std::scoped_lock lock(mutex_);
  std::vector<Row> page;
  const auto rows = spaces_.find(space);
  if (rows == spaces_.end()) return page;
  std::size_t bytes = 0;
  for (auto row = rows->second.lower_bound(from);
       row != rows->second.end() && row->first < to && bytes < limits::scan_page_bytes; ++row) {
    page.push_back({row->first, row->second});
    bytes += row->first.size() + row->second.size();
  }
  return page;
}

std::optional<std::string> MemoryStorage::space_after(std::string_view space) const {
  const std::scoped_lock lock(mutex_);
  for (auto next = spaces_.upper_bound(space); next != spaces_.end(); ++next) {
    if (!next->second.empty()) return next->first;
  }
  return std::nullopt;
}

void MemoryStorage::commit(std::span<const RowBatch> batches) {
  const std::scoped_lock lock(mutex_);
  for (const RowBatch& batch : batches) {
    Space& rows = spaces_[batch.space];
    for (const auto& [key, value] : *batch.changes) {
      auto row = rows.lower_bound(key);
      if (row != rows.end() && row->first == key) {
        bytes_ -= key.size() + row->second.size();
        row = rows.erase(row);
      }
      if (!value) continue;
      rows.emplace_hint(row, key, *value);
      bytes_ += key.size() + value->size();
    }
  }
}

std::uint64_t MemoryStorage::size() const {
  const std::scoped_lock lock(mutex_);
  return bytes_;
}

std::unique_ptr<MemoryStorage> MemoryStorage::copy() const {
  const std::scoped_lock lock(mutex_);
  auto other = std::make_unique<MemoryStorage>();
  other->spaces_ = spaces_;
  other->bytes_ = bytes_;
  return other;
}

}  // namespace ferry::persist
