#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

// Pages of LMDB's data format 1, which is in the machine's own word size and byte order.
namespace ferry::persist {

using PageNumber = std::size_t;

struct PageHeader {
  // NOLINTNEXTLINE(performance-enum-size): this is its size in the file.
  enum class Kind : std::uint16_t { branch = 0x01, leaf = 0x02, overflow = 0x04, meta = 0x08 };

  PageNumber number;
  std::uint16_t unused;
  Kind kind;
  /// The offsets of the nodes follow this header. An overflow has its count of pages in these two.
  std::uint16_t offsets_end, nodes_start;
};

/// In a branch, a child and its least key. In a leaf, a row.
struct PageNode {
  std::string_view key;
  std::string_view value;       ///< Unless it overflows.
  std::size_t value_bytes = 0;  ///< Even if it does.
  PageNumber page = 0;          ///< The child, or where the value overflows to. Otherwise zero.
};

/// A branch or a leaf, which is laid out as LMDB takes for granted and has its keys in order.
class TreePage {
 public:
  /// Keys that are numbers get their most significant byte first, so that all keys sort alike.
  /// Throws `damaged`.
  TreePage(PageNumber number, std::string bytes, bool has_number_keys);
  TreePage(const TreePage&) = delete;
  TreePage& operator=(const TreePage&) = delete;

  bool is_leaf() const { return is_leaf_; }
  /// At least one. The first key of a branch is empty.
  const std::vector<PageNode>& nodes() const { return nodes_; }

 private:
  /// Returns where the node ends.
  std::size_t add_node(std::size_t start, bool has_number_key);
  void require(bool holds) const;

  PageNumber number_;
  std::string bytes_;
  bool is_leaf_ = false;
  std::vector<PageNode> nodes_;
};

}  // namespace ferry::persist
