#include "crdt/bytes.hpp"

#include <ferry/limits.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::crdt {
namespace {
constexpr unsigned more_follows = 0x80;
}

ByteWriter& ByteWriter::number(std::uint64_t number) {
  for (; number >= more_follows; number >>= 7U) bytes_ += static_cast<char>(number | more_follows);
  bytes_ += static_cast<char>(number);
  return *this;
}

ByteWriter& ByteWriter::signed_number(std::int64_t number) {
  const std::uint64_t doubled = static_cast<std::uint64_t>(number) << 1U;
  return this->number(number < 0 ? ~doubled : doubled);
}

ByteWriter& ByteWriter::fixed(std::uint64_t number, std::size_t size) {
  for (; size > 0; --size, number >>= 8U) bytes_ += static_cast<char>(number);
  return *this;
}

ByteWriter& ByteWriter::plain(std::string_view bytes) {
  bytes_ += bytes;
  return *this;
}

std::uint64_t ByteReader::number() {
  std::uint64_t number = 0;
  for (unsigned shift = 0; shift < 64; shift += 7) {
    const std::uint64_t byte = static_cast<unsigned char>(plain(1).front());
    number |= (byte & ~more_follows) << shift;
    if (byte < more_follows) return number;
  }
  refuse("a number is too long");
}

std::uint64_t ByteReader::number_below(std::uint64_t end) {
  const std::uint64_t read = number();
  if (read >= end) refuse("a number is out of range");
  return read;
}

std::size_t ByteReader::count() {
  const std::uint64_t read = number();
  if (read > rest_.size()) refuse("it is cut short");
  return read;
}

std::int64_t ByteReader::signed_number() {
  const std::uint64_t doubled = number();
  return static_cast<std::int64_t>(doubled % 2 == 0 ? doubled >> 1U : ~(doubled >> 1U));
}

std::uint64_t ByteReader::fixed(std::size_t size) {
  const std::string_view bytes = plain(size);
  std::uint64_t number = 0;
  while (size > 0) number = number << 8U | static_cast<unsigned char>(bytes[--size]);
  return number;
}

ReplicaId ByteReader::replica() {
  const std::uint64_t id = fixed();
  if (id == 0) refuse("a replica's id is zero");
  return ReplicaId{id};
}

std::string_view ByteReader::text() {
  const std::string_view bytes = sized();
  if (!is_utf8(bytes)) refuse("text is not UTF-8");
  return bytes;
}

std::string_view ByteReader::name() {
  const std::string_view read = text();
  if (read.size() > limits::shared_name_bytes) refuse("a name is too long");
  return read;
}

std::string_view ByteReader::plain(std::size_t size) {
  if (size > rest_.size()) refuse("it is cut short");
  const std::string_view bytes = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return bytes;
}

void ByteReader::refuse(std::string_view cause) const {
  fail(ErrorCode::invalid, "bad {} at byte {}: {}", what_, size_ - rest_.size(), cause);
}

}  // namespace ferry::crdt
