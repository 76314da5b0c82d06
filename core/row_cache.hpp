#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/limits.hpp"
#include "core/tables.hpp"

namespace ferry {

/// Lets a map with string keys be searched by a view.
struct StringHash {
  using is_transparent = void;
  // Not `noexcept`, so that libstdc++ keeps each key's hash and does not work it out again.
  std::size_t operator()(std::string_view key) const { return std::hash<std::string_view>()(key); }
};

template <class Mapped>
using StringMap = std::unordered_map<std::string, Mapped, StringHash, std::equal_to<>>;

/// A table's rows in decoded form. A row that changes many times is encoded once, when it is
/// written back. `Content` is cheap to copy, and its default value stands for no row.
template <class Content>
class RowCache : public Cache {
 public:
  using Cache::Cache;

  /// It is valid until the next call.
  const Content& peek(std::string_view key) { return find_or_load(key).second.content; }
  Content get(std::string_view key) { return peek(key); }

  /// The content, to change in place before the next call.
  Content& edit(std::string_view key) { return soil(find_or_load(key)); }

  void set(std::string_view key, Content content) {
    Row* row = find(key);
    soil(row ? *row : add(key)) = std::move(content);
  }

  bool can_wait() const final { return true; }

  void write_back() final {
    for (auto* row : dirty_) {
      weigh(*row, store(row->first, row->second.content));
      row->second.is_dirty = false;
    }
    dirty_.clear();
    if (bytes_ > limits::cached_row_bytes) forget();
  }

  void forget() noexcept final {
    entries_.clear();
    latest_ = nullptr;
    dirty_.clear();
    bytes_ = 0;
  }

  /// For a clean row that has been written past the cache.
  void forget_row(std::string_view key) {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return;
    bytes_ -= found->second.bytes;
    entries_.erase(found);
    latest_ = nullptr;
  }

 private:
  /// Both return the row's stored size, which is zero for no row.
  virtual std::size_t load(std::string_view key, Content& content) = 0;
  virtual std::size_t store(std::string_view key, const Content& content) = 0;

  struct Entry {
    Content content;
    std::size_t bytes = 0;
    bool is_dirty = false;
  };

  using Row = typename StringMap<Entry>::value_type;

  Row* find(std::string_view key) {
    if (latest_ != nullptr && latest_->first == key) return latest_;
    const auto found = entries_.find(key);
    return found == entries_.end() ? nullptr : (latest_ = &*found);
  }

  Row& add(std::string_view key) {
    latest_ = &*entries_.try_emplace(std::string(key)).first;
    return *latest_;
  }

  Row& find_or_load(std::string_view key) {
    if (Row* row = find(key)) return *row;
    if (bytes_ > limits::cached_row_bytes) write_back();
    Content content;
    const std::size_t bytes = load(key, content);
    Row& row = add(key);
    row.second.content = std::move(content);
    weigh(row, bytes);
    return row;
  }

  Content& soil(Row& row) {
    if (!row.second.is_dirty) dirty_.push_back(&row);
    row.second.is_dirty = true;
    return row.second.content;
  }

  void weigh(Row& row, std::size_t stored) {
    const std::size_t bytes =
        stored == 0 ? limits::missing_row_bytes : sizeof(Row) + row.first.size() + stored;
    bytes_ += bytes - std::exchange(row.second.bytes, bytes);
  }

  StringMap<Entry> entries_;
  Row* latest_ = nullptr;  ///< A row is often read and then written.
  std::vector<Row*> dirty_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry
