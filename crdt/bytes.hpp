#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/ids.hpp"

// Messages and saved states are judged by their size, so they use these and not MessagePack.
namespace ferry::crdt {

class ByteWriter {
 public:
  /// Seven bits to a byte, lowest first.
  ByteWriter& number(std::uint64_t number);
  template <Numbered Number>
  ByteWriter& number(Number value) {
    return number(raw(value));
  }
  /// Zigzag, so that small negative numbers are short too.
  ByteWriter& signed_number(std::int64_t number);
  /// The lowest `size` bytes, lowest first.
  ByteWriter& fixed(std::uint64_t number, std::size_t size = sizeof(std::uint64_t));
  /// A length, and then the bytes.
  ByteWriter& sized(std::string_view bytes) { return number(bytes.size()).plain(bytes); }
  ByteWriter& plain(std::string_view bytes);

  void reserve(std::size_t bytes) { bytes_.reserve(bytes); }
  const std::string& bytes() const { return bytes_; }
  std::string take() { return std::move(bytes_); }

 private:
  std::string bytes_;
};

/// Throws `invalid` at anything unexpected.
class ByteReader {
 public:
  /// `what` names the thing in errors.
  ByteReader(std::string_view bytes, std::string_view what)
      : rest_(bytes), size_(bytes.size()), what_(what) {}

  bool is_done() const { return rest_.empty(); }

  std::uint64_t number();
  std::uint64_t number_below(std::uint64_t end);
  /// A count of things that take at least a byte each, so it is safe to allocate by.
  std::size_t count();
  std::int64_t signed_number();
  std::uint64_t fixed(std::size_t size = sizeof(std::uint64_t));
  ReplicaId replica();
  std::string_view sized() { return plain(count()); }
  /// The same, if it is UTF-8.
  std::string_view text();
  std::string_view name();

  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  std::string_view plain(std::size_t size);

  std::string_view rest_;
  std::size_t size_;
  std::string_view what_;
};

}  // namespace ferry::crdt
