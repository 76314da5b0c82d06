#include "core/message_pack.hpp"

#include <bit>
#include <cmath>

#include <msgpack/null_visitor.hpp>
#include <msgpack/pack.hpp>
#include <msgpack/unpack.hpp>

#include <ferry/record.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry {
namespace {

struct Appender {
  std::string& bytes;
  void write(const char* data, std::size_t size) { bytes.append(data, size); }
};

struct ByteCounter {
  std::size_t bytes = 0;
  void write(const char* /*data*/, std::size_t size) { bytes += size; }
};

std::uint32_t header_size(std::size_t size) {
  if (!std::in_range<std::uint32_t>(size)) fail(ErrorCode::too_large, "a value is over 4 GiB");
  return static_cast<std::uint32_t>(size);
}

template <class Sink>
void pack_string(msgpack::packer<Sink>& out, std::string_view text) {
  out.pack_str(header_size(text.size())).pack_str_body(text.data(), header_size(text.size()));
}

template <class Sink>
void pack_value(Sink& sink, const Value& value) {
  msgpack::packer<Sink> out(sink);
  switch (value.kind()) {
    case Value::Kind::null: out.pack_nil(); break;
    case Value::Kind::boolean: value.as_bool() ? out.pack_true() : out.pack_false(); break;
    case Value::Kind::integer: out.pack_int64(value.as_int()); break;
    case Value::Kind::real: {
      // Not `pack_double`: some releases of msgpack-c write large whole numbers as integers.
      std::array<char, 9> bytes{'\xcb'};
      auto bits = std::bit_cast<std::uint64_t>(value.as_double());
      for (std::size_t at = 8; at > 0; --at, bits >>= 8U) bytes[at] = static_cast<char>(bits);
      sink.write(bytes.data(), bytes.size());
      break;
    }
    case Value::Kind::string: pack_string(out, value.as_string()); break;
    case Value::Kind::array:
      out.pack_array(header_size(value.as_array().size()));
      for (const Value& item : value.as_array()) pack_value(sink, item);
      break;
    case Value::Kind::object:
      out.pack_map(header_size(value.as_object().size()));
      for (const Member& member : value.as_object()) {
        pack_string(out, member.key);
        pack_value(sink, member.value);
      }
      break;
  }
}

template <class Write>
void append_with(std::string& bytes, Write write) {
  Appender sink{bytes};
  msgpack::packer<Appender> out(sink);
  write(out);
}

constexpr unsigned char nil_tag = 0xc0;

/// The visitor that msgpack-c's parser calls. It refuses what is well formed and not for Ferry.
class FormChecker : public msgpack::null_visitor {
 public:
  static bool visit_ext(const char* /*data*/, std::uint32_t /*size*/) {
    fail(ErrorCode::invalid, "bad MessagePack: extension types are not used");
  }
  bool start_array(std::uint32_t /*items*/) { return open(); }
  bool start_map(std::uint32_t /*members*/) { return open(); }
  bool end_array() { return close(); }
  bool end_map() { return close(); }
  static void parse_error(std::size_t /*parsed*/, std::size_t at) {
    fail(ErrorCode::invalid, "bad MessagePack at byte {}", at);
  }

 private:
  bool open() {
    if (++depth_ <= limits::json_depth) return true;
    fail(ErrorCode::too_large, "MessagePack is nested too deeply (a record may have {} levels)",
         limits::depth);
  }

  bool close() {
    --depth_;
    return true;
  }

  std::size_t depth_ = 0;
};

}  // namespace

PackWriter& PackWriter::nil() { return value(nullptr); }
PackWriter& PackWriter::boolean(bool value) { return this->value(value); }
PackWriter& PackWriter::integer(std::int64_t value) { return this->value(value); }

PackWriter& PackWriter::number(std::uint64_t value) {
  append_with(bytes_, [&](auto& out) { out.pack_uint64(value); });
  return *this;
}

PackWriter& PackWriter::string(std::string_view text) {
  append_with(bytes_, [&](auto& out) { pack_string(out, text); });
  return *this;
}

PackWriter& PackWriter::binary(std::string_view bytes) {
  append_with(bytes_, [&](auto& out) { out.pack_bin(header_size(bytes.size())); });
  bytes_ += bytes;
  return *this;
}

PackWriter& PackWriter::array(std::size_t items) {
  append_with(bytes_, [&](auto& out) { out.pack_array(header_size(items)); });
  return *this;
}

PackWriter& PackWriter::map(std::size_t members) {
  append_with(bytes_, [&](auto& out) { out.pack_map(header_size(members)); });
  return *this;
}

PackWriter& PackWriter::value(const Value& value) {
  Appender sink{bytes_};
  pack_value(sink, value);
  return *this;
}

PackReader::PackReader(std::string_view bytes) : bytes_(bytes) {
  FormChecker checker;
  std::size_t end = 0;
  if (bytes.empty() || !msgpack::parse(bytes.data(), bytes.size(), end, checker)) {
    fail(ErrorCode::invalid, "MessagePack is cut short at byte {}", bytes.size());
  }
  if (end != bytes.size())
    fail(ErrorCode::invalid, "stray bytes follow MessagePack at byte {}", end);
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

std::uint64_t PackReader::take_big_endian(std::size_t size) {
  std::uint64_t number = 0;
  for (; size > 0; --size) number = number << 8U | static_cast<unsigned char>(bytes_[at_++]);
  return number;
}

PackReader::Piece PackReader::take_sized(Kind kind, std::uint64_t size) {
  const Piece piece{at_, static_cast<std::uint32_t>(size), kind};
  if (kind == Kind::string || kind == Kind::binary) at_ += size;
  return piece;
}

PackReader::Piece PackReader::take_signed(std::size_t size) {
  const std::size_t unused_bits = 64 - (8 * size);
  const auto number =
      static_cast<std::int64_t>(take_big_endian(size) << unused_bits) >> unused_bits;
  return {static_cast<std::uint64_t>(number), 0, number < 0 ? Kind::negative : Kind::positive};
}

// msgpack-c has found the bytes sound, but can only give all the pieces at once, and a list of them
// would take 16 bytes for each byte of a run of nils.
PackReader::Piece PackReader::next() {
  if (at_ == bytes_.size()) refuse("more was expected");
  ++pieces_read_;
  const auto tag = static_cast<unsigned char>(bytes_[at_]);
  if (tag < 0x80 || tag >= 0xe0) return take_signed(1);
  ++at_;
  if (tag < 0x90) return take_sized(Kind::map, tag - 0x80U);
  if (tag < 0xa0) return take_sized(Kind::array, tag - 0x90U);
  if (tag < 0xc0) return take_sized(Kind::string, tag - 0xa0U);
  if (tag == nil_tag) return {0, 0, Kind::nil};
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

Value PackReader::value(std::size_t depth) {
  const Piece piece = next();
  if (depth == 0 && (piece.kind == Kind::array || piece.kind == Kind::map)) {
    refuse(
        fmt::format("a value is nested too deeply (a record may have {} levels)", limits::depth));
  }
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

std::string pack(const Value& value) { return PackWriter().value(value).take(); }

Value unpack(std::string_view bytes) { return PackReader(bytes).value(); }

std::size_t stored_size(const Value& value) {
  ByteCounter counter;
  pack_value(counter, value);
  return counter.bytes;
}

}  // namespace ferry
