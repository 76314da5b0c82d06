#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/limits.hpp>
#include <ferry/value.hpp>

#include "core/byte_buffer.hpp"
#include "core/ids.hpp"

namespace ferry {

/// Writes canonical MessagePack: the shortest form of each item, and 64 bits for every real.
class PackWriter {
 public:
  PackWriter();

  PackWriter& nil();
  PackWriter& boolean(bool value);
  PackWriter& integer(std::int64_t value);
  PackWriter& number(std::uint64_t value);
  template <class Enum>
    requires std::is_enum_v<Enum>
  PackWriter& number(Enum value) {
    return number(static_cast<std::uint64_t>(value));
  }
  PackWriter& string(std::string_view text);
  PackWriter& binary(std::string_view bytes);
  PackWriter& array(std::size_t items);
  PackWriter& map(std::size_t members);
  PackWriter& value(const Value& value);

  std::string_view bytes() const { return bytes_.view(); }
  std::string take() { return std::move(bytes_).take(); }

 private:
  ByteBuffer bytes_;
};

/// Reads one MessagePack item, piece by piece. Anything unexpected throws a `Failure` that names
/// the piece. Nothing is allocated from a header before the items that it announces have been seen.
class PackReader {
 public:
  /// `bytes` must hold exactly one item, and must outlive the reader and the views that it gives.
  explicit PackReader(std::string_view bytes);

  /// Reads a nil if one is next.
  bool skip_nil();
  bool boolean();
  std::int64_t integer();
  template <class Number = std::uint64_t>
  Number number() {
    return Number{unsigned_integer()};
  }
  /// An enumerator from zero to `last`.
  template <class Enum>
  Enum choice(Enum last, std::string_view what) {
    return static_cast<Enum>(number_up_to(static_cast<std::uint64_t>(last), what));
  }
  /// Valid UTF-8 of at most `most_bytes`.
  std::string_view string(std::size_t most_bytes = limits::transaction_bytes);
  std::string_view binary();
  /// These two return the count that the header gives.
  std::size_t array();
  std::size_t map();
  /// The header of an array of exactly this many items.
  void array_of(std::size_t items);
  /// A value that has at most `depth` levels of arrays and objects.
  Value value(std::size_t depth = limits::depth);

  /// Passes over such a value, and refuses it unless it is as `pack` would write it. Of an object,
  /// it returns the member named `wanted`.
  Value skip_canonical(std::optional<std::string_view> wanted, std::size_t depth = limits::depth);

  /// Whether the next items take at most this many bytes. It reads and allocates nothing.
  bool fits(std::size_t items, std::size_t most_bytes) const;

  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  enum class Kind : std::uint8_t {
    nil,
    boolean,
    positive,
    negative,
    real,
    string,
    binary,
    array,
    map
  };
  struct Piece {
    std::uint64_t payload;  ///< The bits of a scalar, or the offset of a string's bytes.
    std::uint32_t size;
    Kind kind;
  };

  void check_form();
  Piece next();
  Piece next_canonical();
  Piece next(Kind kind, std::string_view expected);
  std::uint64_t take_big_endian(std::size_t size);
  Piece take_signed(std::size_t size);
  Piece take_sized(Kind kind, std::uint64_t size);
  std::uint64_t unsigned_integer();
  void require_levels(const Piece& piece, std::size_t depth) const;
  std::uint64_t number_up_to(std::uint64_t last, std::string_view what);
  std::string_view text_of(const Piece& piece) const;
  Value array_value(std::size_t items, std::size_t depth);
  Value object_value(std::size_t members, std::size_t depth);

  std::string_view bytes_;
  std::size_t at_ = 0;
  std::size_t pieces_read_ = 0;
};

/// The canonical form of a value, which is what is stored and hashed.
std::string pack(const Value& value);
Value unpack(std::string_view bytes);

/// A type that writes itself as one item, and reads itself back.
template <class T>
concept Packable = requires(const T& item, PackWriter& out, PackReader& in) {
  item.write(out);
  { T::read(in) } -> std::same_as<T>;
};

template <Packable T>
std::string pack(const T& item) {
  PackWriter out;
  item.write(out);
  return out.take();
}

template <Packable T>
T unpack_as(std::string_view bytes) {
  PackReader in(bytes);
  return T::read(in);
}

}  // namespace ferry
