#pragma once

#include "core/storage.hpp"

namespace ferry::persist {

/// What a document in memory has in place of a store.
class NoStorage final : public Storage {
 public:
  bool is_lasting() const override { return false; }

  std::optional<std::string> read(std::string_view /*space*/,
                                  std::string_view /*key*/) const override {
    return std::nullopt;
  }
  std::vector<Row> scan(std::string_view /*space*/, std::string_view /*from*/,
                        std::string_view /*to*/) const override {
    return {};
  }
  std::optional<std::string> space_after(std::string_view /*space*/) const override {
    return std::nullopt;
  }
  void commit(std::span<const RowBatch> /*batches*/) override {}
  std::uint64_t size() const override { return 0; }
};

}  // namespace ferry::persist
