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

/// The visitor that msgpack-c's parser calls. It lists the pieces in order.
class PackReader::Splitter : public msgpack::null_visitor {
 public:
  explicit Splitter(PackReader& reader) : reader_(reader) {}

  bool visit_nil() { return add(Kind::nil, 0); }
  bool visit_boolean(bool value) { return add(Kind::boolean, value ? 1 : 0); }
  bool visit_positive_integer(std::uint64_t value) { return add(Kind::positive, value); }
  bool visit_negative_integer(std::int64_t value) {
    return add(value < 0 ? Kind::negative : Kind::positive, static_cast<std::uint64_t>(value));
  }
  bool visit_float32(float value) { return visit_float64(value); }
  bool visit_float64(double value) { return add(Kind::real, std::bit_cast<std::uint64_t>(value)); }
  bool visit_str(const char* text, std::uint32_t size) {
    return add_bytes(Kind::string, text, size);
  }
  bool visit_bin(const char* data, std::uint32_t size) {
    return add_bytes(Kind::binary, data, size);
  }
  static bool visit_ext(const char* /*data*/, std::uint32_t /*size*/) {
    fail(ErrorCode::invalid, "bad MessagePack: extension types are not used");
  }
  bool start_array(std::uint32_t items) { return open(Kind::array, items); }
  bool start_map(std::uint32_t members) { return open(Kind::map, members); }
  bool end_array() { return close(); }
  bool end_map() { return close(); }
  static void parse_error(std::size_t /*parsed*/, std::size_t at) {
    fail(ErrorCode::invalid, "bad MessagePack at byte {}", at);
  }

 private:
  bool add(Kind kind, std::uint64_t payload, std::uint32_t size = 0) {
    reader_.pieces_.push_back({payload, size, kind});
    return true;
  }

  bool add_bytes(Kind kind, const char* data, std::uint32_t size) {
    return add(kind, size == 0 ? 0 : static_cast<std::uint64_t>(data - reader_.bytes_.data()),
               size);
  }

  bool open(Kind kind, std::uint32_t size) {
    if (++depth_ > limits::json_depth) {
      fail(ErrorCode::too_large, "MessagePack is nested too deeply (a record may have {} levels)",
           limits::depth);
    }
    return add(kind, 0, size);
  }

  bool close() {
    --depth_;
    return true;
  }

  PackReader& reader_;
  std::size_t depth_ = 0;
};

PackReader::PackReader(std::string_view bytes) : bytes_(bytes) {
  constexpr std::size_t usual_pieces = 128;
  pieces_.reserve(std::min(bytes.size(), usual_pieces));
  Splitter splitter(*this);
  std::size_t end = 0;
  if (bytes.empty() || !msgpack::parse(bytes.data(), bytes.size(), end, splitter)) {
    fail(ErrorCode::invalid, "MessagePack is cut short at byte {}", bytes.size());
  }
  if (end != bytes.size())
    fail(ErrorCode::invalid, "stray bytes follow MessagePack at byte {}", end);
}

void PackReader::refuse(std::string_view cause) const {
  fail(ErrorCode::invalid, "{} at MessagePack item {}", cause, next_);
}

const PackReader::Piece& PackReader::next() {
  if (next_ == pieces_.size()) refuse("more was expected");
  return pieces_[next_++];
}

const PackReader::Piece& PackReader::next(Kind kind, std::string_view expected) {
  const Piece& piece = next();
  if (piece.kind != kind) refuse(fmt::format("expected {}", expected));
  return piece;
}

bool PackReader::skip_nil() {
  const bool found = next_ < pieces_.size() && pieces_[next_].kind == Kind::nil;
  if (found) ++next_;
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
  const Piece& piece = next(Kind::string, "text");
  if (piece.size > most_bytes) refuse(fmt::format("text is longer than {} bytes", most_bytes));
  return text_of(piece);
}

std::string_view PackReader::binary() {
  const Piece& piece = next(Kind::binary, "bytes");
  return bytes_.substr(piece.payload, piece.size);
}

Value PackReader::value(std::size_t depth) {
  const Piece& piece = next();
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
