#pragma once

#include <functional>

#include "core/storage.hpp"

namespace ferry::persist {

/// The reading half of a `Storage`, for one that keeps all spaces in one ordered table.
class RowReader : public Storage {
 public:
  /// Returns whether to go on.
  using Visitor = std::function<bool(std::string_view full_key, std::string_view value)>;

  std::optional<std::string> read(std::string_view space, std::string_view key) const final;
  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const final;
  std::optional<std::string> space_after(std::string_view space) const final;

  /// These two take full keys, and check each row against its checksum.
  virtual std::optional<std::string> read_row(std::string_view full_key) const = 0;
  virtual void visit_rows(std::string_view from, std::string_view to,
                          const Visitor& visit) const = 0;

  /// Above every full key.
  static constexpr std::string_view end_of_rows = "\xff";
};

}  // namespace ferry::persist
