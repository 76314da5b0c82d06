#pragma once

#include <map>
#include <mutex>

#include "core/storage.hpp"

namespace ferry::persist {

/// Rows that last as long as this object.
class MemoryStorage final : public Storage {
 public:
  std::optional<std::string> read(std::string_view space, std::string_view key) const override;
  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const override;
  std::optional<std::string> space_after(std::string_view space) const override;
  void commit(std::span<const RowBatch> batches) override;
  std::uint64_t size() const override;

  /// An independent store with the same rows.
  std::unique_ptr<MemoryStorage> copy() const;

 private:
  using Space = std::map<std::string, std::string, std::less<>>;

  mutable std::mutex mutex_;
  std::map<std::string, Space, std::less<>> spaces_;
  std::uint64_t bytes_ = 0;
};

}  // namespace ferry::persist
