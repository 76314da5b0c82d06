#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <ferry/limits.hpp>

#include "core/tables.hpp"

namespace ferry {

/// Lets a map with string keys be searched by a view.
struct StringHash : std::hash<std::string_view> {
  using is_transparent = void;
};

template <class Mapped>
using StringMap = std::unordered_map<std::string, Mapped, StringHash, std::equal_to<>>;

/// A table's rows in decoded form. A row that changes many times is encoded once, when it is
/// written back. `Content` is cheap to copy, and its default value stands for no row.
template <class Content>
class RowCache : public Cache {
 public:
  using Cache::Cache;

  Content get(std::string_view key) {
    if (const auto found = entries_.find(key); found != entries_.end())
      return found->second.content;
    if (bytes_ > limits::cached_row_bytes) write_back();
    Content content;
    const std::size_t bytes = load(key, content);
    Entry& entry = entries_[std::string(key)];
    entry.content = content;
    weigh(entry, bytes);
    return content;
  }

  void set(std::string_view key, Content content) {
    auto found = entries_.find(key);
    if (found == entries_.end()) found = entries_.try_emplace(std::string(key)).first;
    found->second.content = std::move(content);
    if (!std::exchange(found->second.is_dirty, true)) dirty_.push_back(&*found);
  }

  void write_back() final {
    for (auto* row : dirty_) {
      weigh(row->second, store(row->first, row->second.content));
      row->second.is_dirty = false;
    }
    dirty_.clear();
    if (bytes_ > limits::cached_row_bytes) forget();
  }

  void forget() noexcept final {
    entries_.clear();
    dirty_.clear();
    bytes_ = 0;
  }

  /// For a clean row that has been written past the cache.
  void forget_row(std::string_view key) {
    const auto found = entries_.find(key);
    if (found == entries_.end()) return;
    bytes_ -= found->second.bytes;
    entries_.erase(found);
  }

 private:
  /// Both return the row's stored size.
  virtual std::size_t load(std::string_view key, Content& content) = 0;
  virtual std::size_t store(std::string_view key, const Content& content) = 0;

  struct Entry {
    Content content;
    std::size_t bytes = 0;
    bool is_dirty = false;
  };

  void weigh(Entry& entry, std::size_t bytes) {
    bytes += sizeof(Entry);
    bytes_ += bytes - std::exchange(entry.bytes, bytes);
  }

  StringMap<Entry> entries_;
  std::vector<typename StringMap<Entry>::value_type*> dirty_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry
