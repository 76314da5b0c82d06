#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "persist/file.hpp"
#include "persist/lmdb_page.hpp"

namespace ferry::persist {

/// Reads the last commit in an LMDB data file, and trusts none of it. LMDB itself follows whatever
/// it finds through a memory map, so that a missing or overwritten page kills the process.
///
/// Nothing may reuse the pages of that commit while this lives. Any thread may read. Damage is
/// thrown as `damaged`, in words that do not name the file.
class LmdbFile {
 public:
  /// Returns whether to go on.
  using Visitor = std::function<bool(const PageNode& row)>;
  /// Told of a part that cannot be read, which is passed over unless this throws.
  using OnDamage = std::function<void(const std::string& what)>;

  LmdbFile(const std::filesystem::path& path, const OnDamage& on_damage);

  /// Whether LMDB can open it. Unlike the rest, this may be asked while others commit.
  static bool has_sound_meta_pages(const std::filesystem::path& path);

  std::uint64_t size() const { return size_; }

  /// Visits the rows from a key on, in order.
  void visit_from(std::string_view key, const Visitor& visit, const OnDamage& on_damage) const;
  /// Visits the last row before a key, if there is one.
  void visit_before(std::string_view key, const Visitor& visit, const OnDamage& on_damage) const;
  /// A value that overflows is read into `buffer`.
  std::string_view value_of(const PageNode& row, std::string& buffer) const;

  /// Visits every row, and returns whether there were as many as there should be. If neither this
  /// nor `check_free_lists` meets damage, LMDB can be trusted with the file.
  bool check_rows(const Visitor& visit, const OnDamage& on_damage);
  /// Comes after `check_rows`.
  void check_free_lists(const OnDamage& on_damage);

 private:
  struct Tree {
    std::uint32_t page_bytes;
    std::uint16_t flags, depth;
    std::size_t branch_pages, leaf_pages, overflow_pages, rows;
    PageNumber root;
  };
  struct Meta {
    PageHeader header;
    std::uint32_t magic, version;
    std::size_t address, map_bytes;
    Tree free_lists, rows;
    PageNumber last_page;
    std::size_t commit;
  };
  /// A page, and what its parent says of it.
  struct Place {
    PageNumber page = 0;
    std::size_t height = 0;
    bool is_free_list = false;
    std::string_view least;
    std::string_view limit;  ///< Empty for none.

    Place child(const std::vector<PageNode>& nodes, std::size_t at) const;
  };
  struct Walk {
    std::string_view from;
    const Visitor& visit;
    const OnDamage& on_damage;
    std::vector<bool>* used = nullptr;
  };

  explicit LmdbFile(const std::filesystem::path& path);

  template <class T>
  T read(std::uint64_t offset) const;
  std::string read(std::uint64_t offset, std::uint64_t count) const;
  Meta read_meta(PageNumber page) const;
  void choose_meta(const OnDamage& on_damage);
  void check_length() const;
  std::size_t last_commit_that_freed(const Meta& meta) const;
  std::vector<PageNumber> free_pages(std::vector<bool>* used) const;

  static Place root_of(const Tree& tree, bool is_free_list);
  std::shared_ptr<const TreePage> load(const Place& place) const;
  bool walk(const Place& place, const Walk& how) const;
  bool walk_back(const Place& place, const Walk& how) const;
  std::size_t overflow_pages(const PageNode& row) const;
  static void mark(std::vector<bool>& used, PageNumber first, std::size_t count);

  File file_;
  std::uint64_t size_ = 0;
  std::uint64_t page_bytes_ = 0;
  Meta meta_{};
  std::vector<bool> used_;

  mutable std::mutex mutex_;
  mutable std::unordered_map<PageNumber, std::shared_ptr<const TreePage>> recent_pages_;
};

/// An `OnDamage` that passes over nothing.
[[noreturn]] void throw_damage(const std::string& what);

}  // namespace ferry::persist
