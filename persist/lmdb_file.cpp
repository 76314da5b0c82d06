#include "persist/lmdb_file.hpp"

#include <fcntl.h>

#include <array>
#include <bit>
#include <set>
#include <vector>

#include "core/failure.hpp"
#include "persist/file.hpp"

namespace ferry::persist {
namespace {

// The layout of LMDB's data format 1, which is in the machine's own word size and byte order.

using PageNumber = std::size_t;

constexpr std::uint32_t lmdb_magic = 0xBEEFC0DE;
constexpr std::uint32_t smallest_page_bytes = 512;
constexpr PageNumber no_page = ~PageNumber{0};

struct PageHeader {
  static constexpr std::uint16_t branch = 0x01;

  PageNumber number;
  std::uint16_t unused, flags;
  std::uint16_t offsets_end, nodes_start;  ///< The offsets of the nodes follow this header.
};

struct NodeHeader {
  static constexpr std::uint16_t overflows = 0x01;

  std::uint32_t child_low;  ///< In a branch, where `flags` holds the high bits.
  std::uint16_t flags, key_bytes;
};

struct Tree {
  std::uint32_t page_bytes;
  std::uint16_t flags, depth;
  std::size_t branch_pages, leaf_pages, overflow_pages, entries;
  PageNumber root;
};

struct MetaPage {
  PageHeader header;
  std::uint32_t magic, version;
  std::size_t address, map_bytes;
  Tree free_lists, rows;
  PageNumber last_page;
  std::size_t transaction;
};

class DataFile {
 public:
  explicit DataFile(const std::filesystem::path& path)
      : file_(path, O_RDONLY), size_(file_.size()), meta_(read_meta(0)) {
    const MetaPage second = read_meta(page_bytes());
    if (second.free_lists.page_bytes != page_bytes()) fail_as_foreign();
    if (second.transaction > meta_.transaction) meta_ = second;
  }

  /// LMDB never writes a page that one transaction both took and freed, so a sound file may end
  /// before its last page. Then all that it lacks is on the free lists.
  void check_length() const {
    const PageNumber first_missing = size_ / page_bytes();
    if (first_missing > meta_.last_page) return;
    const std::set<PageNumber> free = free_pages();
    for (PageNumber page = first_missing; page <= meta_.last_page; ++page) {
      if (!free.contains(page)) fail_as_cut_short();
    }
  }

 private:
  std::uint64_t page_bytes() const { return meta_.free_lists.page_bytes; }

  template <class T>
  T read(std::uint64_t offset) const {
    std::array<std::byte, sizeof(T)> bytes{};
    if (offset > size_ || !file_.read_at(offset, bytes)) fail_as_cut_short();
    return std::bit_cast<T>(bytes);
  }

  MetaPage read_meta(std::uint64_t offset) const {
    const auto meta = read<MetaPage>(offset);
    const std::uint32_t bytes = meta.free_lists.page_bytes;
    if (meta.magic != lmdb_magic || bytes < smallest_page_bytes || !std::has_single_bit(bytes)) {
      fail_as_foreign();
    }
    return meta;
  }

  std::set<PageNumber> free_pages() const {
    std::set<PageNumber> free;
    std::set<PageNumber> visited{no_page};
    std::vector<PageNumber> to_visit{meta_.free_lists.root};
    while (!to_visit.empty()) {
      const PageNumber page = to_visit.back();
      to_visit.pop_back();
      if (visited.insert(page).second) read_tree_page(page * page_bytes(), to_visit, free);
    }
    return free;
  }

  void read_tree_page(std::uint64_t start, std::vector<PageNumber>& children,
                      std::set<PageNumber>& free) const {
    const auto page = read<PageHeader>(start);
    for (std::size_t at = sizeof page; at < page.offsets_end; at += sizeof(std::uint16_t)) {
      const std::uint64_t node_start = start + read<std::uint16_t>(start + at);
      const auto node = read<NodeHeader>(node_start);
      const std::uint64_t value = node_start + sizeof node + node.key_bytes;
      if ((page.flags & PageHeader::branch) != 0) {
        children.push_back(node.child_low | (std::uint64_t{node.flags} << 32));
      } else if ((node.flags & NodeHeader::overflows) != 0) {
        read_free_list((read<PageNumber>(value) * page_bytes()) + sizeof page, free);
      } else {
        read_free_list(value, free);
      }
    }
  }

  /// A list is its length, and then that many page numbers.
  void read_free_list(std::uint64_t start, std::set<PageNumber>& free) const {
    const auto length = read<std::size_t>(start);
    for (std::size_t i = 1; i <= length; ++i) {
      free.insert(read<PageNumber>(start + (i * sizeof(PageNumber))));
    }
  }

  [[noreturn]] void fail_as_cut_short() const {
    fail(ErrorCode::damaged, "{} is damaged: it has been cut short, at {} bytes",
         file_.path().string(), size_);
  }

  [[noreturn]] void fail_as_foreign() const {
    fail(ErrorCode::damaged, "{} is damaged, or is not an LMDB file for this kind of machine",
         file_.path().string());
  }

  File file_;
  std::uint64_t size_;
  MetaPage meta_;
};

}  // namespace

void check_lmdb_file(const std::filesystem::path& path) { DataFile(path).check_length(); }

}  // namespace ferry::persist
