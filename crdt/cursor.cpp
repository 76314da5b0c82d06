#include "crdt/cursor.hpp"

#include <charconv>

#include "core/failure.hpp"
#include "core/utf8.hpp"

// A cursor is `<` for the character on its left or `>` for the one on its right, and then that
// character's id as REPLICA.NUMBER in hexadecimal. With no id, it is at the start or the end.
namespace ferry::crdt {
namespace {

std::optional<std::uint64_t> from_hexadecimal(std::string_view text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, 16);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(number)
                                                                  : std::nullopt;
}

}  // namespace

Cursor cursor_at(const Sequence& sequence, std::size_t offset, Cursor::Bias bias) {
  const bool is_left = bias == Cursor::Bias::left;
  Cursor cursor{is_left ? "<" : ">"};
  if (offset != (is_left ? 0 : sequence.spans().size().code_points)) {
    const ElementId neighbour = sequence.spans().visible_from(is_left ? offset - 1 : offset).first;
    cursor.text += fmt::format("{:x}.{:x}", raw(neighbour.replica), neighbour.number);
  }
  return cursor;
}

std::optional<TextOffset> locate(const Sequence& sequence, const Cursor& cursor) {
  const std::string_view text = cursor.text;
  if (text == "<") return TextOffset{};
  if (text == ">") return sequence.spans().size();
  const std::size_t dot = text.find('.');
  const bool is_shaped =
      (text.starts_with('<') || text.starts_with('>')) && dot != std::string_view::npos;
  const auto replica = is_shaped ? from_hexadecimal(text.substr(1, dot - 1)) : std::nullopt;
  const auto number = is_shaped ? from_hexadecimal(text.substr(dot + 1)) : std::nullopt;
  if (!replica || !number) fail(ErrorCode::invalid, "{} is not a cursor", in_quotes(text));
  if (*number >= sequence.count(ReplicaId{*replica})) return std::nullopt;
  return sequence.spans().offset_of(
      {{ReplicaId{*replica}, *number}, text.starts_with('<') ? Side::right : Side::left});
}

}  // namespace ferry::crdt
