#include "crdt/message.hpp"

#include <algorithm>

#include "core/record.hpp"
#include "crdt/content.hpp"
#include "crdt/dot_map.hpp"
#include "crdt/envelope.hpp"

namespace ferry::crdt {
namespace {

// An op's first byte has its kind in the lowest three bits, and these.
constexpr std::uint64_t kind_mask = 0x07;
constexpr std::uint64_t erases = 0x08;
constexpr std::uint64_t to_the_left = 0x10;
constexpr std::uint64_t amends = to_the_left;
constexpr std::uint64_t same_name = 0x20;
constexpr std::uint64_t tag_end = 0x40;

/// Whose element an id names. It is the lowest two bits of the element's number.
enum class Owner : std::uint8_t { root, author, other };

void write_dots(ByteWriter& out, const std::vector<Dot>& dots) {
  out.number(dots.size());
  for (const Dot dot : dots) out.fixed(raw(dot.replica)).number(dot.counter);
}

Dot read_dot(ByteReader& in) {
  const Dot dot{in.replica(), Counter{in.number_below(element_number_end)}};
  if (dot.counter == Counter{}) in.refuse("a counter is zero");
  return dot;
}

std::vector<Dot> read_dots(ByteReader& in, ReplicaId author) {
  std::vector<Dot> dots;
  for (std::size_t left = in.count(); left > 0; --left) {
    const Dot dot = read_dot(in);
    if (dot.replica == author || (!dots.empty() && dots.back() >= dot))
      in.refuse("dots are out of order");
    dots.push_back(dot);
  }
  return dots;
}

ElementId read_element(ByteReader& in, ReplicaId author) {
  const std::uint64_t tagged = in.number_below(element_number_end * 4);
  switch (static_cast<Owner>(tagged % 4)) {
    case Owner::root: return {};
    case Owner::author: return {author, tagged / 4};
    case Owner::other: return {in.replica(), tagged / 4};
  }
  in.refuse("an element's id is malformed");
}

Insert read_insert(ByteReader& in, std::uint64_t tag, SharedKind kind, ReplicaId author) {
  Insert insert{{read_element(in, author), (tag & to_the_left) != 0 ? Side::left : Side::right},
                read_content(in, kind)};
  if (length_of(insert.content) == 0) in.refuse("an insert is empty");
  if (insert.parent == Anchor{{}, Side::left}) in.refuse("an insert is before the start");
  return insert;
}

Replace read_replace(ByteReader& in, std::uint64_t tag, SharedKind kind, ReplicaId author) {
  Replace replace{read_key(in, kind), read_dots(in, author)};
  replace.amends = (tag & amends) != 0;
  if (replace.amends && (kind != SharedKind::map || (tag & erases) != 0 || !replace.seen.empty())) {
    in.refuse("an amendment is malformed");
  }
  if ((tag & erases) != 0) return replace;
  replace.value = kind == SharedKind::map ? unpack_item(in.sized()) : Value();
  if (kind == SharedKind::map) replace.stamp = Stamp{in.number()};
  return replace;
}

Op read_op(ByteReader& in, const Message& message) {
  const std::uint64_t tag = in.number();
  if (tag >= tag_end || (tag & kind_mask) > static_cast<std::uint64_t>(SharedKind::counter)) {
    in.refuse("an operation is unknown");
  }
  const bool repeats_name = (tag & same_name) != 0;
  if (repeats_name && message.ops.empty()) in.refuse("the first operation has no name");
  Op op{static_cast<SharedKind>(tag & kind_mask),
        repeats_name ? message.ops.back().name : std::string(in.name())};
  const ReplicaId author = message.dot.replica;
  if (op.kind == SharedKind::counter) {
    op.action = in.signed_number();
  } else if (op.kind == SharedKind::map || op.kind == SharedKind::set) {
    op.action = read_replace(in, tag, op.kind, author);
  } else if ((tag & erases) != 0) {
    op.action = IdRange{read_element(in, author), in.number_below(element_number_end) + 1};
  } else {
    op.action = read_insert(in, tag, op.kind, author);
  }
  return op;
}

}  // namespace

Message Message::decode(std::string_view bytes) {
  require_size("the message", bytes.size(), limits::transaction_bytes);
  ByteReader in(unwrap_message(bytes), "message");
  Message message{read_dot(in)};
  message.follows = read_dots(in, message.dot.replica);
  while (!in.is_done()) message.ops.push_back(read_op(in, message));
  return message;
}

MessageWriter::MessageWriter(Dot dot, const std::vector<Dot>& follows) : author_(dot.replica) {
  constexpr std::size_t usual_bytes = 40;
  out_.reserve(usual_bytes);
  start_message(out_);
  write_dots(out_.fixed(raw(dot.replica)).number(dot.counter), follows);
}

void MessageWriter::add(const Op& op) {
  const auto start = [&](std::uint64_t flags) {
    const bool repeats_name = last_name_ == op.name;
    out_.number(static_cast<std::uint64_t>(op.kind) | flags | (repeats_name ? same_name : 0));
    if (!repeats_name) out_.sized(last_name_.emplace(op.name));
  };
  if (const auto* insert = std::get_if<Insert>(&op.action)) {
    start(insert->parent.side == Side::left ? to_the_left : 0);
    write_element(insert->parent.element);
    write_content(out_, insert->content);
  } else if (const auto* range = std::get_if<IdRange>(&op.action)) {
    start(erases);
    write_element(range->first);
    out_.number(range->length - 1);
  } else if (const auto* replace = std::get_if<Replace>(&op.action)) {
    start((replace->value ? 0 : erases) | (replace->amends ? amends : 0));
    write_dots(out_.sized(replace->key), replace->seen);
    if (replace->value && op.kind == SharedKind::map)
      out_.sized(pack(*replace->value)).number(replace->stamp);
  } else {
    start(0);
    out_.signed_number(std::get<std::int64_t>(op.action));
  }
}

void MessageWriter::write_element(ElementId element) {
  Owner owner = element.replica == author_ ? Owner::author : Owner::other;
  if (element.is_root()) owner = Owner::root;
  out_.number((element.number * 4) + static_cast<std::uint64_t>(owner));
  if (owner == Owner::other) out_.fixed(raw(element.replica));
}

std::string MessageWriter::finish() { return finish_message(out_); }

}  // namespace ferry::crdt
