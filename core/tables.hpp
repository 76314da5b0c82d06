#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/message_pack.hpp"
#include "core/row_key.hpp"
#include "core/staged_rows.hpp"

namespace ferry {

class Tables;

/// Something that holds rows in decoded form. It loads them when they are first asked for.
class Cache {
 public:
  explicit Cache(Tables& tables);
  Cache(const Cache&) = delete;
  Cache& operator=(const Cache&) = delete;
  virtual ~Cache() = default;

  /// Stages whatever has changed.
  virtual void write_back() = 0;
  /// Whether it can wait for as long as it likes to do that, when no store needs the rows.
  virtual bool can_wait() const { return false; }
  /// Drops all that it holds, changes too.
  virtual void forget() noexcept = 0;

 protected:
  StagedRows& rows() const { return rows_; }

 private:
  StagedRows& rows_;
};

/// The rows of one document or room, and the caches over them. The caches must live as long as it
/// is used. Because the rows are the truth, a failure is undone by dropping the caches.
class Tables {
 public:
  Tables(const Storage& storage, std::string space) : rows_(storage, std::move(space)) {}

  StagedRows& rows() { return rows_; }

  /// Runs `work`. If it throws, rows and caches are as they were before. Inside another such call,
  /// it is a part of that one.
  void all_or_nothing(const std::function<void()>& work);

  /// As `StagedRows::seal`, with what the caches hold.
  std::optional<RowBatch> seal();

  void write_back();
  /// Drops all that the caches hold, changes too.
  void forget() noexcept;

 private:
  friend class Cache;

  StagedRows rows_;
  std::vector<Cache*> caches_;
  bool is_inside_work_ = false;
};

/// A table of one row, which holds a `Packable`.
template <class Content>
class SingleRow final : public Cache {
 public:
  SingleRow(Tables& tables, Table table) : Cache(tables), key_(row_key(table)) {}

  const Content& get() {
    if (!content_) content_ = load();
    return *content_;
  }
  const Content* operator->() { return &get(); }

  Content& edit() {
    get();
    is_dirty_ = true;
    return *content_;
  }

  void write_back() override {
    if (std::exchange(is_dirty_, false)) rows().write(key_, pack(get()));
  }

  void forget() noexcept override {
    content_.reset();
    is_dirty_ = false;
  }

 private:
  Content load() const {
    const auto bytes = rows().read(key_);
    return bytes ? unpack_as<Content>(*bytes) : Content();
  }

  std::string key_;
  std::optional<Content> content_;
  bool is_dirty_ = false;
};

}  // namespace ferry
