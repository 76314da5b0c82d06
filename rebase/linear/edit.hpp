#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/ids.hpp"
#include "core/message_pack.hpp"

// Throughout linear text, offsets and lengths are in code points.

namespace ferry::linear {

struct Splice {
  std::size_t at = 0;
  std::string removed;
  std::string inserted;

  Splice inverse() const { return {at, inserted, removed}; }
  bool operator==(const Splice&) const = default;
};

/// Where an edit is, and the length of that part of the text before and after it.
struct Extent {
  std::size_t at = 0;
  std::size_t removed = 0;
  std::size_t inserted = 0;

  std::size_t end() const { return at + removed; }
  bool is_empty() const { return removed == 0 && inserted == 0; }
  /// Where an offset that lies past it goes.
  std::size_t shifted(std::size_t offset) const { return offset - removed + inserted; }
  /// One extent from the first to the last of what this and then `later` touch.
  Extent with(Extent later) const;
  bool operator==(const Extent&) const = default;
};

Extent extent_of(const Splice& splice);

/// The hash of an attached value.
enum class Key : std::uint64_t {};
using Store = std::map<Key, Value>;

Key key_of(const Value& value);

/// One transaction on one text. It is taken or dropped whole, and a rebase only ever moves it.
struct Edit {
  /// What never changes, and is shared by its copies.
  struct Body {
    std::vector<Splice> splices;  ///< In order, and from the start of the extent.
    std::vector<Key> attached;
    /// Only on its own device: the text around it when it was made, and how far into that it was.
    std::string context;
    std::size_t lead = 0;
  };

  Dot dot;
  Extent extent;
  std::shared_ptr<const Body> body;
  Store store;       ///< The attached values that the text does not have yet.
  std::string user;  ///< The room fills it in.

  /// The splices of `body` are from the start of the text.
  static Edit make(Dot dot, Body body, Store store = {});

  /// One of its splices, from the start of the text.
  Splice splice(std::size_t index) const;
  std::size_t splice_count() const { return body->splices.size(); }

  /// These leave out the context.
  void write(PackWriter& out) const;
  static Edit read(PackReader& in);
};

/// A splice that a text has taken.
struct Applied {
  Splice splice;
  std::size_t at_utf8 = 0;
  std::size_t at_utf16 = 0;
  /// If it takes back a splice of a dropped edit, that edit and which of its splices.
  Dot retracts;
  std::size_t index = 0;
};

/// The bytes of `count` code points from `at`. Nothing if the text ends first.
std::optional<std::string_view> part_of(std::string_view text, std::size_t at, std::size_t count);

/// Throws `invalid`, and changes nothing, unless the text has there what the splice removes.
Applied apply(Splice splice, std::string& text);

}  // namespace ferry::linear
