#pragma once

#include "core/row_cache.hpp"
#include "rebase/clocked_table.hpp"
#include "rebase/ruling.hpp"

// The two tables that every ruling changes, decoded, so that a batch writes each row once.
namespace ferry::rebase {

template <class Content>
struct Clocked {
  Content content;
  Clock changed{};
};

/// Setting a null record leaves a tombstone.
class RecordCache final : public RowCache<Clocked<Value>> {
 public:
  RecordCache(Tables& tables, ClockedTable& records, ClockedTable& tombstones)
      : RowCache(tables), records_(records), tombstones_(tombstones) {}

 private:
  std::size_t load(std::string_view id, Clocked<Value>& record) override {
    const auto row = records_.find(id);
    if (!row) return 0;
    record = {unpack(row->content), row->changed};
    return row->content.size();
  }

  std::size_t store(std::string_view id, const Clocked<Value>& record) override {
    const bool is_removed = record.content.is_null();
    const std::string content = is_removed ? std::string() : pack(record.content);
    (is_removed ? records_ : tombstones_).erase(id);
    (is_removed ? tombstones_ : records_).put(id, record.changed, content);
    return content.size();
  }

  ClockedTable& records_;
  ClockedTable& tombstones_;
};

class DecidedCache final : public RowCache<Clocked<Decided>> {
 public:
  DecidedCache(Tables& tables, ClockedTable& decided) : RowCache(tables), decided_(decided) {}

 private:
  std::size_t load(std::string_view key, Clocked<Decided>& entry) override {
    if (const auto row = decided_.find(key))
      entry = {unpack_as<Decided>(row->content), row->changed};
    return sizeof(Decided);
  }

  std::size_t store(std::string_view key, const Clocked<Decided>& entry) override {
    decided_.put(key, entry.changed, pack(entry.content));
    return sizeof(Decided);
  }

  ClockedTable& decided_;
};

}  // namespace ferry::rebase
