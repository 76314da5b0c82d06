#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/limits.hpp"

namespace ferry {

struct Row {
  std::string key;
  std::string value;

  bool operator==(const Row&) const = default;
};

/// New values by key. No value erases the row.
using RowChanges = std::map<std::string, std::optional<std::string>, std::less<>>;

struct RowBatch {
  std::string space;
  std::shared_ptr<const RowChanges> changes;
};

/// A part of a store that cannot be read.
struct Damage {
  std::string what;
  /// In a document, any row with `from <= key < to` may have been there.
  std::string from;
  std::string to;
};

/// Ordered rows, in one space for each room; a document uses the space "". A space's name has no
/// zero byte and at most `limits::room_name_bytes`; a key has 1 to 300 bytes.
/// Any thread may read, also during a commit. Errors are thrown as `Failure`.
class Storage {
 public:
  Storage() = default;
  Storage(const Storage&) = delete;
  Storage& operator=(const Storage&) = delete;
  virtual ~Storage() = default;

  virtual std::optional<std::string> read(std::string_view space, std::string_view key) const = 0;

  /// The first rows with `from <= key < to`, in order: about `limits::scan_page_bytes` of them,
  /// and none only if there are none.
  virtual std::vector<Row> scan(std::string_view space, std::string_view from,
                                std::string_view to) const = 0;

  /// The first space after this one, by name, that holds a row.
  virtual std::optional<std::string> space_after(std::string_view space) const = 0;

  /// Applies all the batches in order, or none. They are durable when it returns. One at a time.
  virtual void commit(std::span<const RowBatch> batches) = 0;

  /// The bytes that the store takes up.
  virtual std::uint64_t size() const = 0;

  /// If not, it is given no commits, and whoever has rows for it keeps them.
  virtual bool is_lasting() const { return true; }

  /// If not, the next commit first looks through the whole store, and throws `damaged` if it is.
  virtual bool is_verified() const { return true; }

  /// Reads a document's sound rows, and returns the changes that make them whole again, or throws.
  using Mender = std::function<RowChanges(std::span<const Damage> damage)>;
  /// Writes a document's store anew, with those changes and without the damage, or not at all.
  /// Nothing else may use it meanwhile.
  virtual void mend(const Mender& /*mender*/) {}
};

}  // namespace ferry
