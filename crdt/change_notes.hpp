#pragma once

#include <ferry/shared.hpp>

namespace ferry::crdt {

/// Writes down what happens to one shared value, if anybody is watching.
class ChangeNotes {
 public:
  ChangeNotes(SharedChanges* changes, SharedKind kind, std::string_view name)
      : changes_(changes), kind_(kind), name_(name) {}

  bool is_wanted() const { return changes_ != nullptr; }

  /// Either content may be null. A splice that carries on from the last one is joined to it.
  void spliced(const TextOffset& at, const Value& removed, const Value& inserted) const;
  /// What a map shows under a key, or whether a set has the packed value that is the key.
  void written(std::string_view key, const std::optional<Value>& from,
               const std::optional<Value>& to) const;
  void added(std::int64_t amount) const;

 private:
  SharedChanges* changes_;
  SharedKind kind_;
  std::string_view name_;
};

/// Makes `net` tell of itself and then `later`.
void append_changes(SharedChanges& net, const SharedChanges& later);

}  // namespace ferry::crdt
