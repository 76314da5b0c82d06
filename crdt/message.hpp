#pragma once

#include <variant>

#include <ferry/shared.hpp>

#include "crdt/bytes.hpp"
#include "crdt/element_id.hpp"

namespace ferry::crdt {

/// New elements of a text or list. They take their author's next numbers in it.
struct Insert {
  Anchor parent;
  Value content;
};

/// A write to a map or a set, or with no value an erasure.
struct Replace {
  std::string key;
  std::vector<Dot> seen;  ///< Other replicas' writes that it replaces, in order.
  std::optional<Value> value;
  Stamp stamp{};
  /// It gives its author's write a new value under the old dot, if that write is still there. So
  /// whatever has replaced or erased that write, or will, does the same to this.
  bool amends = false;
};

struct Op {
  SharedKind kind = SharedKind::text;
  std::string name;
  /// A range is elements to delete, and a number is added to a counter.
  std::variant<Insert, IdRange, Replace, std::int64_t> action;
};

/// One transaction on shared data.
struct Message {
  Dot dot;
  /// It comes after these, and after its replica's previous message. None of them follows another,
  /// so the list is short however many replicas have written.
  std::vector<Dot> follows;
  std::vector<Op> ops;

  /// Checks the envelope and the form, but not that the elements it names exist.
  static Message decode(std::string_view bytes);
};

/// Encodes a message as its ops are made.
class MessageWriter {
 public:
  MessageWriter(Dot dot, const std::vector<Dot>& follows);

  void add(const Op& op);
  std::size_t size() const { return out_.bytes().size(); }
  /// Leaves it empty.
  std::string finish();

 private:
  void write_element(ElementId element);

  ByteWriter out_;
  ReplicaId author_;
  std::optional<std::string> last_name_;
};

}  // namespace ferry::crdt
