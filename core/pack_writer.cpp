#include "core/message_pack.hpp"

#include <bit>

#include <msgpack/pack.hpp>

#include <ferry/record.hpp>

#include "core/failure.hpp"

namespace ferry {
namespace {

struct ByteCounter {
  std::size_t bytes = 0;
  void write(const char* /*data*/, std::size_t size) { bytes += size; }
};

std::uint32_t header_size(std::size_t size) {
  if (!std::in_range<std::uint32_t>(size)) fail(ErrorCode::too_large, "a value is over 4 GiB");
  return static_cast<std::uint32_t>(size);
}

template <class Sink>
[[gnu::flatten]] void pack_string(msgpack::packer<Sink>& out, std::string_view text) {
  out.pack_str(header_size(text.size())).pack_str_body(text.data(), header_size(text.size()));
}

template <class Sink>
[[gnu::flatten]] void pack_value(Sink& sink, const Value& value) {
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

using Packer = msgpack::packer<ByteBuffer>;

}  // namespace

// Not defaulted where it is declared, or `PackWriter()` would fill the buffer with zeros.
PackWriter::PackWriter() = default;

PackWriter& PackWriter::nil() { return value(nullptr); }
PackWriter& PackWriter::boolean(bool value) { return this->value(value); }
PackWriter& PackWriter::integer(std::int64_t value) { return this->value(value); }

PackWriter& PackWriter::number(std::uint64_t value) {
  Packer(bytes_).pack_uint64(value);
  return *this;
}

PackWriter& PackWriter::string(std::string_view text) {
  Packer out(bytes_);
  pack_string(out, text);
  return *this;
}

PackWriter& PackWriter::binary(std::string_view bytes) {
  Packer(bytes_).pack_bin(header_size(bytes.size()));
  bytes_.write(bytes.data(), bytes.size());
  return *this;
}

PackWriter& PackWriter::array(std::size_t items) {
  Packer(bytes_).pack_array(header_size(items));
  return *this;
}

PackWriter& PackWriter::map(std::size_t members) {
  Packer(bytes_).pack_map(header_size(members));
  return *this;
}

PackWriter& PackWriter::value(const Value& value) {
  pack_value(bytes_, value);
  return *this;
}

std::string pack(const Value& value) { return PackWriter().value(value).take(); }

std::size_t stored_size(const Value& value) {
  ByteCounter counter;
  pack_value(counter, value);
  return counter.bytes;
}

}  // namespace ferry
