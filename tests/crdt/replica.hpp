#pragma once

#include "crdt/draft.hpp"
#include "persist/memory_storage.hpp"

namespace ferry::test {

/// The shared lane alone, on a store in memory.
class Replica {
 public:
  explicit Replica(std::uint64_t number, crdt::Retention retention = {});

  /// These return the message, which is empty if nothing changed.
  std::string edit(const std::function<void(crdt::Draft&)>& make, WallTime now = {});
  std::string splice(std::size_t at, std::size_t remove, std::string_view insert);

  /// Takes a message or a saved state.
  void take(std::string update);
  std::string save() { return *lane().save(); }

  crdt::Lane& lane() { return open_->lane; }
  const crdt::State& state() { return lane().state(); }
  /// The text that `splice` edits.
  std::string text() { return state().read(SharedKind::text, "text").as_string(); }
  SharedChanges take_changes() { return std::exchange(changes_, {}); }

  void flush();
  /// Flushes, and opens the store again.
  void restart();
  StagedRows& rows() { return open_->tables.rows(); }
  std::uint64_t stored_bytes() const { return storage_.size(); }

  ReplicaId id;
  bool is_watching = false;

 private:
  struct Open {
    Open(const Storage& storage, crdt::Retention retention)
        : tables(storage, ""), lane(tables, retention) {}

    Tables tables;
    crdt::Lane lane;
  };

  crdt::Retention retention_;
  persist::MemoryStorage storage_;
  std::unique_ptr<Open> open_;
  SharedChanges changes_;
};

}  // namespace ferry::test
