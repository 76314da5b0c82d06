#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include <ferry/history.hpp>
#include <ferry/linear_text.hpp>
#include <ferry/shared_values.hpp>
#include <ferry/typed.hpp>
#include <ferry/value.hpp>

namespace ferry {

/// Edits that happen together or not at all. It is valid only inside the function it is passed to.
///
/// The first call that fails makes the whole transaction fail with its error, and later calls do
/// nothing, so there is nothing to check along the way.
class Transaction {
 public:
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction() = default;

  /// The record with this transaction's edits so far, or nothing if there is none.
  std::optional<Value> get(std::string_view id);

  /// Creates a record, or makes an existing one equal to this. Only the fields that differ are
  /// sent, so concurrent edits of other fields survive.
  void put(Value record);

  /// The same two with a struct. `put` leaves alone the fields that the struct does not know.
  template <Typed Record>
  std::optional<Record> get(std::string_view id) {
    auto record = detail::from_result<std::optional<Record>>(Result<std::optional<Value>>(get(id)));
    if (record) return std::move(*record);
    fail(record.error());
    return std::nullopt;
  }
  template <Typed Record>
  void put(const Record& record) {
    Value fields = to_value(record);
    const std::optional<Value> old = get(fields["id"].as_string());
    put(old ? to_value(record, *old) : std::move(fields));
  }

  /// Sets one field of an existing record, creating objects on the way to it if they are missing.
  /// Of two concurrent sets, the later to reach the room wins.
  void assign(std::string_view id, const Path& path, Value value);

  /// Adds text to the end of a string, or an array's items to the end of an array. The room refuses
  /// it as `altered` if the field's length has changed by then.
  void append(std::string_view id, const Path& path, Value tail);

  /// Removes one field of an existing record, if it has it. An array's item becomes null.
  void unset(std::string_view id, const Path& path);

  /// Removes a record, if there is one.
  void remove(std::string_view id);

  /// Guards: the transaction stands only if the field had this value, or the record or field was
  /// absent, before it. They are checked here and now, and again by the room.
  void expect(std::string_view id, const Path& path, Value value);
  void expect_absent(std::string_view id, const Path& path = {});

  /// Shared values, by a name of up to 255 bytes. They merge by themselves: the room has no say in
  /// them, and they stand even if it refuses the transaction's records.
  SharedText text(std::string_view name) { return {state_, name}; }
  SharedList list(std::string_view name) { return {state_, name}; }
  SharedMap map(std::string_view name) { return {state_, name}; }
  SharedSet set(std::string_view name) { return {state_, name}; }
  SharedCounter counter(std::string_view name) { return {state_, name}; }

  /// Linear text, by a name of up to 255 bytes. The room rules on each text by itself, apart from
  /// the transaction's records.
  LinearText linear(std::string_view name) { return {state_, name}; }

  /// Runs a part of the transaction in another history mode. Inside `ignore`, all is ignored.
  void in_mode(HistoryMode mode, const std::function<void()>& edit);

  /// Makes the transaction fail with `ErrorCode::aborted` and this message.
  void abort(std::string message);
  /// The same with any error, such as one that another call has given.
  void fail(Error error);

  /// Whether a call has failed.
  bool failed() const;

 private:
  friend class engine::TransactionState;
  explicit Transaction(engine::TransactionState& state) : state_(state) {}

  engine::TransactionState& state_;
};

}  // namespace ferry
