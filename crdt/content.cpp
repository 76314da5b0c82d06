#include "crdt/content.hpp"

#include <bit>

#include <ferry/record.hpp>

#include "core/message_pack.hpp"
#include "core/utf8.hpp"

namespace ferry::crdt {
namespace {

TextOffset measure_element(const Value& content, const TextOffset& at) {
  if (content.is_array()) return {1, stored_size(content.as_array()[at.code_points]), 1};
  const int ones = std::countl_one(static_cast<unsigned char>(content.as_string()[at.utf8]));
  return {1, static_cast<std::size_t>(std::max(ones, 1)), ones == 4 ? 2U : 1U};
}

bool is_at_end(const Value& content, const TextOffset& at) {
  return content.is_array() ? at.code_points == content.as_array().size()
                            : at.utf8 == content.as_string().size();
}

}  // namespace

std::size_t length_of(const Value& content) {
  return content.is_array() ? content.as_array().size() : count_code_points(content.as_string());
}

TextOffset advance(const Value& content, TextOffset from, std::size_t count, TextUnit unit) {
  const std::size_t goal = in_unit(from, unit) + count;
  if (content.is_string()) {
    const auto bytes = std::string_view(content.as_string()).substr(from.utf8, count);
    unsigned bits = 0;
    for (const char byte : bytes) bits |= static_cast<unsigned char>(byte);
    if (bits < 0x80) return from += {bytes.size(), bytes.size(), bytes.size()};
  }
  while (in_unit(from, unit) < goal && !is_at_end(content, from))
    from += measure_element(content, from);
  return from;
}

Value slice(const Value& content, const TextOffset& from, const TextOffset& to) {
  if (from == TextOffset{} && is_at_end(content, to)) return content;
  if (content.is_string())
    return std::string_view(content.as_string()).substr(from.utf8, to.utf8 - from.utf8);
  const auto first = content.as_array().begin();
  return Array(first + static_cast<std::ptrdiff_t>(from.code_points),
               first + static_cast<std::ptrdiff_t>(to.code_points));
}

void extend(Value& content, const Value& tail) {
  if (tail.is_string()) content.edit_string() += tail.as_string();
  if (tail.is_array()) {
    Array& items = content.edit_array();
    items.insert(items.end(), tail.as_array().begin(), tail.as_array().end());
  }
}

void write_content(ByteWriter& out, const Value& content) {
  if (content.is_string()) {
    out.sized(content.as_string());
  } else {
    out.sized(pack(content));
  }
}

Value read_content(ByteReader& in, SharedKind kind) {
  if (kind == SharedKind::text) return in.text();
  Value items = unpack(in.sized());
  if (!items.is_array()) in.refuse("a list's items are not an array");
  return items;
}

}  // namespace ferry::crdt
