#pragma once

#include <utility>

#include "crdt/deed.hpp"
#include "crdt/lane.hpp"

namespace ferry::crdt {

/// A transaction on shared data. Its edits apply at once, so that it can read them. If it is not
/// committed, the lane reads its state again from the store, which never heard of them.
/// The handles in <ferry/shared_values.hpp> say what each call means.
class Draft {
 public:
  Draft(Lane& lane, ReplicaId replica, WallTime now, Watch watch)
      : lane_(lane), replica_(replica), now_(now), watch_(watch) {}
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  const State& state() { return lane_.state(); }
  bool has_edits() const { return writer_.has_value(); }

  /// `content` is a string for a text, or an array for a list.
  void splice(SharedKind kind, std::string_view name, std::size_t at, std::size_t remove,
              Value content);
  /// With no value, it erases the key.
  void write_key(std::string_view name, std::string_view key, std::optional<Value> value);
  void write_member(std::string_view name, const Value& value, bool is_member);
  void add(std::string_view name, std::int64_t amount);

  // For undo, which names elements and writes that it has seen exist.

  /// Deletes those that are still visible.
  void erase(SharedKind kind, const std::string& name, IdRange ids);
  /// Returns the first id of the new elements.
  ElementId insert_after(SharedKind kind, const std::string& name, ElementId left, Value content);
  /// Takes a key back to how it was, unless it has been changed since.
  void revert(SharedKind kind, const std::string& name, const KeyChange& change);

  /// From now on, what it does is added to `deeds`, unless that is null. Returns the last such
  /// list.
  std::vector<Deed>* report_to(std::vector<Deed>* deeds) { return std::exchange(deeds_, deeds); }

  /// Makes the message. It cannot fail, so it comes after all that can.
  void commit();

 private:
  void replace(SharedKind kind, std::string_view name, std::string key, std::optional<Value> value);
  void make(const Op& op);
  void report(const Op& op);

  Lane& lane_;
  ReplicaId replica_;
  WallTime now_;
  Watch watch_;
  std::vector<Deed>* deeds_ = nullptr;
  Dot dot_;
  std::vector<Dot> follows_;
  std::optional<MessageWriter> writer_;
};

/// Throws unless `count` elements from `at` are within `size`.
void require_range(std::string_view name, std::size_t at, std::size_t count, std::size_t size);

}  // namespace ferry::crdt
