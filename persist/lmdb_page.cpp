#include "persist/lmdb_page.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/failure.hpp"

namespace ferry::persist {
namespace {

constexpr std::size_t longest_key = 511;

struct NodeHeader {
  static constexpr std::uint16_t overflows = 0x01;

  std::uint32_t size;  ///< In a branch, this and `flags` are the low and high bits of the child.
  std::uint16_t flags, key_bytes;
};

template <class T>
T read_at(const std::string& bytes, std::size_t offset) {
  T value{};
  std::memcpy(&value, &bytes[offset], sizeof value);
  return value;
}

}  // namespace

TreePage::TreePage(PageNumber number, std::string bytes, bool has_number_keys)
    : number_(number), bytes_(std::move(bytes)) {
  const auto header = read_at<PageHeader>(bytes_, 0);
  is_leaf_ = header.kind == PageHeader::Kind::leaf;
  require(header.number == number && (is_leaf_ || header.kind == PageHeader::Kind::branch));
  require(sizeof header < header.offsets_end && header.offsets_end <= header.nodes_start &&
          header.nodes_start < bytes_.size() && header.offsets_end % 2 == 0);

  std::vector<std::uint16_t> sizes(bytes_.size() / 2);
  nodes_.reserve((header.offsets_end - sizeof header) / 2);
  for (std::size_t at = sizeof header; at < header.offsets_end; at += 2) {
    const auto start = read_at<std::uint16_t>(bytes_, at);
    require(start >= header.nodes_start && start % 2 == 0);
    const std::size_t end = add_node(start, has_number_keys);
    sizes[start / 2] = static_cast<std::uint16_t>(end - start);
  }

  // LMDB moves nodes about by their sizes, so they must fill the end of the page exactly.
  std::size_t next = header.nodes_start;
  for (std::size_t left = nodes_.size(); left > 0; --left) {
    require(next < bytes_.size() && sizes[next / 2] > 0);
    next += sizes[next / 2];
  }
  require(next == bytes_.size());
}

std::size_t TreePage::add_node(std::size_t start, bool has_number_key) {
  require(start + sizeof(NodeHeader) <= bytes_.size());
  const auto header = read_at<NodeHeader>(bytes_, start);
  const bool overflows = is_leaf_ && header.flags == NodeHeader::overflows;
  const std::size_t key = start + sizeof header;
  const std::size_t value = key + header.key_bytes;
  std::uint64_t end = value;
  if (is_leaf_) end += overflows ? sizeof(PageNumber) : header.size;
  require(end <= bytes_.size() && header.key_bytes <= longest_key);

  PageNode node;
  if (!is_leaf_) {
    node.page = static_cast<PageNumber>(header.size | (std::uint64_t{header.flags} << 32U));
  } else if (overflows) {
    node = {.value_bytes = header.size, .page = read_at<PageNumber>(bytes_, value)};
    require(node.page != 0);
  } else {
    node = {.value = std::string_view(bytes_).substr(value, header.size),
            .value_bytes = header.size};
    require(header.flags == 0);
  }

  if (is_leaf_ || !nodes_.empty()) {
    require(!has_number_key || header.key_bytes == sizeof(std::size_t));
    if (has_number_key && std::endian::native == std::endian::little)
      std::reverse(&bytes_[key], &bytes_[value]);
    node.key = std::string_view(bytes_).substr(key, header.key_bytes);
    require(node.key > (nodes_.empty() ? std::string_view() : nodes_.back().key));
  }
  nodes_.push_back(node);
  return static_cast<std::size_t>(end + (end % 2));
}

void TreePage::require(bool holds) const {
  if (!holds) fail(ErrorCode::damaged, "page {} has been overwritten", number_);
}

}  // namespace ferry::persist
