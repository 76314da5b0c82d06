// msgpack-c can only give all the pieces at once, and a list of them would take 16 bytes for each
// byte of a run of nils.

#include <array>
#include <bit>
#include <cmath>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/message_pack.hpp"
#include "core/utf8.hpp"

namespace ferry {
namespace {

constexpr unsigned char nil_tag = 0xc0;

[[noreturn]] void refuse_short(std::size_t size) {
  fail(ErrorCode::invalid, "MessagePack is cut short at byte {}", size);
}

/// The fewest bytes that hold a tag and a number, if the tag alone can hold up to `in_tag`.
std::size_t shortest_header(std::uint64_t number, std::uint64_t in_tag, bool may_take_one = true) {
  if (number <= in_tag) return 1;
  const auto bytes = std::bit_ceil((static_cast<std::size_t>(std::bit_width(number)) + 7) / 8);
  return 1 + std::max<std::size_t>(bytes, may_take_one ? 1 : 2);
}

}  // namespace

PackReader::PackReader(std::string_view bytes) : bytes_(bytes) {
  check_form();
  at_ = pieces_read_ = 0;
}

void PackReader::check_form() {
  // NOLINTNEXTLINE(*-member-init): each is set as its level is entered.
  std::array<std::uint64_t, limits::json_depth> left_outside;
  std::size_t depth = 0;
  for (std::uint64_t left = 1; left > 0 || depth > 0;) {
    if (left == 0) {
      left = left_outside[--depth];
      continue;
    }
    if (at_ == bytes_.size()) refuse_short(at_);
    const Piece piece = next();
    --left;
    if (piece.kind != Kind::array && piece.kind != Kind::map) continue;
    if (depth == limits::json_depth) {
      fail(ErrorCode::too_large, "MessagePack is nested too deeply (a record may have {} levels)",
           limits::depth);
    }
    left_outside[depth++] = left;
    left = std::uint64_t{piece.size} * (piece.kind == Kind::map ? 2 : 1);
  }
  if (at_ != bytes_.size())
    fail(ErrorCode::invalid, "stray bytes follow MessagePack at byte {}", at_);
}

void PackReader::refuse(std::string_view cause) const {
  fail(ErrorCode::invalid, "{} at MessagePack item {}", cause, pieces_read_);
}

bool PackReader::fits(std::size_t items, std::size_t most_bytes) const {
  if (bytes_.size() - at_ <= most_bytes) return true;
  PackReader ahead = *this;
  // Each item takes a byte at least, so a long array tells by its header.
  for (; items > 0 && ahead.at_ - at_ + items <= most_bytes; --items) {
    const Piece piece = ahead.next();
    if (piece.kind == Kind::array) items += piece.size;
    if (piece.kind == Kind::map) items += 2 * std::size_t{piece.size};
  }
  return ahead.at_ - at_ + items <= most_bytes;
}

inline std::uint64_t PackReader::take_big_endian(std::size_t size) {
  if (size > bytes_.size() - at_) refuse_short(bytes_.size());
  std::uint64_t number = 0;
  for (; size > 0; --size) number = number << 8U | static_cast<unsigned char>(bytes_[at_++]);
  return number;
}

inline PackReader::Piece PackReader::take_sized(Kind kind, std::uint64_t size) {
  const Piece piece{at_, static_cast<std::uint32_t>(size), kind};
  if (kind != Kind::string && kind != Kind::binary) return piece;
  if (size > bytes_.size() - at_) refuse_short(bytes_.size());
  at_ += size;
  return piece;
}

PackReader::Piece PackReader::take_signed(std::size_t size) {
  const std::size_t unused_bits = 64 - (8 * size);
  const auto number =
      static_cast<std::int64_t>(take_big_endian(size) << unused_bits) >> unused_bits;
  return {static_cast<std::uint64_t>(number), 0, number < 0 ? Kind::negative : Kind::positive};
}

PackReader::Piece PackReader::next() {
  if (at_ == bytes_.size()) refuse("more was expected");
  ++pieces_read_;
  const auto tag = static_cast<unsigned char>(bytes_[at_]);
  if (tag >= 0xe0) return take_signed(1);
  ++at_;
  if (tag < 0x80) return {tag, 0, Kind::positive};
  if (tag < 0x90) return take_sized(Kind::map, tag - 0x80U);
  if (tag < 0xa0) return take_sized(Kind::array, tag - 0x90U);
  if (tag < 0xc0) return take_sized(Kind::string, tag - 0xa0U);
  if (tag == nil_tag) return {0, 0, Kind::nil};
  if (tag == 0xc1) fail(ErrorCode::invalid, "bad MessagePack at byte {}", at_ - 1);
  if ((tag >= 0xc7 && tag < 0xca) || (tag >= 0xd4 && tag < 0xd9))
    fail(ErrorCode::invalid, "bad MessagePack: extension types are not used");
  if (tag < 0xc4) return {tag - 0xc2U, 0, Kind::boolean};
  if (tag < 0xca) return take_sized(Kind::binary, take_big_endian(1U << (tag - 0xc4U)));
  if (tag == 0xca) {
    const double real = std::bit_cast<float>(static_cast<std::uint32_t>(take_big_endian(4)));
    return {std::bit_cast<std::uint64_t>(real), 0, Kind::real};
  }
  if (tag == 0xcb) return {take_big_endian(8), 0, Kind::real};
  if (tag < 0xd0) return {take_big_endian(1U << (tag - 0xccU)), 0, Kind::positive};
  if (tag < 0xd9) return take_signed(1U << (tag - 0xd0U));
  if (tag < 0xdc) return take_sized(Kind::string, take_big_endian(1U << (tag - 0xd9U)));
  if (tag < 0xde) return take_sized(Kind::array, take_big_endian(2U << (tag - 0xdcU)));
  return take_sized(Kind::map, take_big_endian(2U << (tag - 0xdeU)));
}

PackReader::Piece PackReader::next(Kind kind, std::string_view expected) {
  const Piece piece = next();
  if (piece.kind != kind) refuse(fmt::format("expected {}", expected));
  return piece;
}

bool PackReader::skip_nil() {
  const bool found = at_ < bytes_.size() && static_cast<unsigned char>(bytes_[at_]) == nil_tag;
  if (found) next();
  return found;
}

bool PackReader::boolean() { return next(Kind::boolean, "true or false").payload != 0; }
std::uint64_t PackReader::unsigned_integer() { return next(Kind::positive, "a count").payload; }
std::size_t PackReader::array() { return next(Kind::array, "an array").size; }
std::size_t PackReader::map() { return next(Kind::map, "a map").size; }

std::int64_t PackReader::integer() {
  const Value number = value(0);
  if (!number.is_int()) refuse("expected an integer");
  return number.as_int();
}

std::uint64_t PackReader::number_up_to(std::uint64_t last, std::string_view what) {
  const std::uint64_t number = unsigned_integer();
  if (number > last) refuse(fmt::format("{} is an unknown {}", number, what));
  return number;
}

void PackReader::array_of(std::size_t items) {
  if (array() != items) refuse(fmt::format("expected an array of {}", items));
}

std::string_view PackReader::text_of(const Piece& piece) const {
  const std::string_view text = bytes_.substr(piece.payload, piece.size);
  if (!is_utf8(text)) refuse("text is not UTF-8");
  return text;
}

std::string_view PackReader::string(std::size_t most_bytes) {
  const Piece piece = next(Kind::string, "text");
  if (piece.size > most_bytes) refuse(fmt::format("text is longer than {} bytes", most_bytes));
  return text_of(piece);
}

std::string_view PackReader::binary() {
  const Piece piece = next(Kind::binary, "bytes");
  return bytes_.substr(piece.payload, piece.size);
}

void PackReader::require_levels(const Piece& piece, std::size_t depth) const {
  if (depth > 0 || (piece.kind != Kind::array && piece.kind != Kind::map)) return;
  refuse(fmt::format("a value is nested too deeply (a record may have {} levels)", limits::depth));
}

Value PackReader::value(std::size_t depth) {
  const Piece piece = next();
  require_levels(piece, depth);
  switch (piece.kind) {
    case Kind::nil: return nullptr;
    case Kind::boolean: return piece.payload != 0;
    case Kind::positive: return piece.payload;
    case Kind::negative: return static_cast<std::int64_t>(piece.payload);
    case Kind::real:
      if (!std::isfinite(std::bit_cast<double>(piece.payload))) refuse("a number is not finite");
      return std::bit_cast<double>(piece.payload);
    case Kind::string: return text_of(piece);
    case Kind::array: return array_value(piece.size, depth);
    case Kind::map: return object_value(piece.size, depth);
    case Kind::binary: break;
  }
  refuse("a value cannot hold raw bytes");
}

Value PackReader::array_value(std::size_t items, std::size_t depth) {
  Array values;
  values.reserve(items);
  while (values.size() < items) values.push_back(value(depth - 1));
  return values;
}

Value PackReader::object_value(std::size_t members, std::size_t depth) {
  std::vector<Member> values;
  values.reserve(members);
  while (values.size() < members) values.push_back({std::string(string()), value(depth - 1)});
  Object object(std::move(values));
  if (object.size() != members) refuse("an object has a key twice");
  return object;
}

PackReader::Piece PackReader::next_canonical() {
  const std::size_t start = at_;
  const Piece piece = next();
  const auto real = std::bit_cast<double>(piece.payload);
  const bool has_signed_tag = (static_cast<unsigned char>(bytes_[start]) & 0xfcU) == 0xd0;
  std::size_t size = 1;
  switch (piece.kind) {
    case Kind::positive:
      size = has_signed_tag || piece.payload >> 63U != 0 ? 0 : shortest_header(piece.payload, 127);
      break;
    case Kind::negative: size = shortest_header(~piece.payload * 2, 62); break;
    case Kind::real: size = std::isfinite(real) && !Value(real).is_int() ? 9 : 0; break;
    case Kind::string: size = shortest_header(piece.size, 31) + text_of(piece).size(); break;
    case Kind::array:
    case Kind::map: size = shortest_header(piece.size, 15, false); break;
    case Kind::binary: size = 0; break;
    default: break;
  }
  if (at_ - start != size) refuse("a value is not in canonical form");
  return piece;
}

Value PackReader::skip_canonical(std::optional<std::string_view> wanted, std::size_t depth) {
  const Piece piece = next_canonical();
  require_levels(piece, depth);
  Value found;
  std::string_view last_key;
  for (std::size_t at = 0; piece.kind >= Kind::array && at < piece.size; ++at) {
    if (piece.kind == Kind::map) {
      const Piece name = next_canonical();
      if (name.kind != Kind::string) refuse("expected text");
      const std::string_view key = bytes_.substr(name.payload, name.size);
      if (std::exchange(last_key, key) >= key && at > 0) refuse("keys are not in canonical order");
      if (key == wanted) found = PackReader(*this).value(depth - 1);
    }
    skip_canonical(std::nullopt, depth - 1);
  }
  return found;
}

Value unpack(std::string_view bytes) { return PackReader(bytes).value(); }

}  // namespace ferry
