#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <ferry/shared.hpp>
#include <ferry/value.hpp>

// A transaction's handles on shared values. A value exists on first use, and reads as empty until
// then. Reads see the transaction's own edits. A call that fails makes the transaction fail.
namespace ferry {

namespace engine {
class TransactionState;
}

namespace detail {

class SharedHandle {
 public:
  SharedHandle(engine::TransactionState& state, std::string_view name)
      : state_(&state), name_(name) {}

 protected:
  engine::TransactionState& state() const { return *state_; }
  const std::string& name() const { return name_; }

 private:
  engine::TransactionState* state_;
  std::string name_;
};

}  // namespace detail

/// Text that merges by the character. All concurrent inserts are kept, and what two people type at
/// one place never interleaves. Offsets are code points, and one out of range is an error.
class SharedText : detail::SharedHandle {
 public:
  using SharedHandle::SharedHandle;

  std::string str() const;
  TextOffset size() const;

  void splice(std::size_t at, std::size_t remove, std::string_view insert);
  void insert(std::size_t at, std::string_view text) { splice(at, 0, text); }
  void erase(std::size_t at, std::size_t count) { splice(at, count, {}); }

  /// An offset in one unit, in all of them. One that is inside a character is an error.
  TextOffset offset(std::size_t count, TextUnit unit) const;

  Cursor cursor(std::size_t at, Cursor::Bias bias = Cursor::Bias::left) const;
  /// Where a cursor is now, even if its neighbour has been erased. Nothing if that has not arrived.
  std::optional<TextOffset> locate(const Cursor& cursor) const;
};

/// A list that merges as text does. An item is replaced whole, by erasing and inserting.
class SharedList : detail::SharedHandle {
 public:
  using SharedHandle::SharedHandle;

  Array items() const;
  Value at(std::size_t index) const;
  std::size_t size() const;

  void splice(std::size_t at, std::size_t remove, Array insert);
  void insert(std::size_t at, const Value& item) { splice(at, 0, Array(1, item)); }
  void push_back(const Value& item) { insert(size(), item); }
  void erase(std::size_t at, std::size_t count = 1) { splice(at, count, {}); }
};

/// Of concurrent writes to one key, the latest is shown and all are kept. A write or an erasure
/// replaces only what it saw, so a write beats a concurrent erasure.
class SharedMap : detail::SharedHandle {
 public:
  using SharedHandle::SharedHandle;

  Object entries() const;
  std::optional<Value> get(std::string_view key) const;
  /// The key's concurrent values, with the one that is shown first.
  Array get_all(std::string_view key) const;

  void set(std::string_view key, Value value);
  void erase(std::string_view key);
};

/// An addition beats a concurrent erasure of the same value.
class SharedSet : detail::SharedHandle {
 public:
  using SharedHandle::SharedHandle;

  /// Sorted, in the same order on every device.
  Array values() const;
  bool contains(const Value& value) const;

  void add(const Value& value);
  void erase(const Value& value);
};

/// The sum of all that anybody has added.
class SharedCounter : detail::SharedHandle {
 public:
  using SharedHandle::SharedHandle;

  std::int64_t value() const;
  void add(std::int64_t amount);
};

}  // namespace ferry
