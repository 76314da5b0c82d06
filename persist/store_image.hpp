#pragma once

#include "persist/lmdb_file.hpp"
#include "persist/row_reader.hpp"
#include "persist/store_kind.hpp"

namespace ferry::persist {

/// A store's last commit, read with no trust in its file. It cannot be written to.
class StoreImage final : public RowReader {
 public:
  enum class OnDamage : std::uint8_t { fail, pass_over };
  enum class Depth : std::uint8_t { pages, checksums };

  struct Survey {
    std::uint64_t rows = 0;
    std::vector<Damage> damage;
  };

  /// Throws if the file is not one of Ferry's, or is in a newer format.
  StoreImage(const std::filesystem::path& folder, OnDamage on_damage);

  StoreKind kind() const { return kind_; }

  /// Looks through the whole file.
  Survey survey(Depth depth = Depth::checksums);
  /// Writes a new data file with these rows, and with changes to a document's.
  void copy_to(const std::filesystem::path& path, const RowChanges& changes = {}) const;

  std::optional<std::string> read_row(std::string_view full_key) const override;
  void visit_rows(std::string_view from, std::string_view to, const Visitor& visit) const override;
  void commit(std::span<const RowBatch> batches) override;
  std::uint64_t size() const override { return file_.size(); }

 private:
  LmdbFile open_file(const std::filesystem::path& folder);
  StoreKind find_kind() const;
  void meet_damage(const std::string& what) const;
  std::optional<std::string_view> checked_value(const PageNode& row, std::string& buffer) const;
  void check_neighbour(const PageNode& row) const;
  void check_row_before(std::string_view full_key) const;

  std::filesystem::path folder_;
  OnDamage on_damage_;
  std::vector<Damage> damage_at_opening_;
  LmdbFile file_;
  StoreKind kind_;
};

}  // namespace ferry::persist
