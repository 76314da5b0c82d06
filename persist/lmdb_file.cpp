#include "persist/lmdb_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "core/failure.hpp"

namespace ferry::persist {
namespace {

constexpr std::uint32_t lmdb_magic = 0xBEEFC0DE;
constexpr std::uint16_t has_number_keys = 0x08;
constexpr std::uint16_t was_made_as_a_file = 0x4000;
constexpr std::size_t smallest_page_bytes = 512;
constexpr std::size_t largest_page_bytes = 32'768;
constexpr std::size_t greatest_depth = 32;
constexpr PageNumber meta_pages = 2;
constexpr std::uint64_t most_pages = std::uint64_t{1} << 32U;
constexpr PageNumber no_page = ~PageNumber{0};
constexpr std::size_t kept_pages = 256;

/// Runs `work`, and returns whether it was free of damage. Other errors are thrown.
template <class Work>
bool is_sound(Work work, const LmdbFile::OnDamage& on_damage) {
  const Result<> done = attempt(work);
  if (!done && done.error().code != ErrorCode::damaged) throw Failure(done.error());
  if (!done) on_damage(done.error().message);
  return done.has_value();
}

void ignore_damage(const std::string& /*what*/) {}

std::size_t count_below(const std::vector<PageNode>& nodes, std::string_view key) {
  return static_cast<std::size_t>(std::ranges::lower_bound(nodes, key, {}, &PageNode::key) -
                                  nodes.begin());
}

std::size_t number_in(std::string_view key) {
  std::size_t number = 0;
  for (const char byte : key) number = number << 8U | static_cast<unsigned char>(byte);
  return number;
}

}  // namespace

void throw_damage(const std::string& what) { throw Failure({ErrorCode::damaged, what}); }

LmdbFile::LmdbFile(const std::filesystem::path& path, const OnDamage& on_damage) : LmdbFile(path) {
  choose_meta(on_damage);
  is_sound([this] { check_length(); }, on_damage);
}

LmdbFile::LmdbFile(const std::filesystem::path& path) : file_(path, O_RDONLY) {}

bool LmdbFile::has_sound_meta_pages(const std::filesystem::path& path) {
  LmdbFile file(path);
  const auto read_both = [&] {
    file.page_bytes_ = file.read_meta(0).free_lists.page_bytes;
    file.read_meta(1);
  };
  return is_sound(read_both, ignore_damage);
}

template <class T>
T LmdbFile::read(std::uint64_t offset) const {
  T value{};
  std::memcpy(&value, read(offset, sizeof value).data(), sizeof value);
  return value;
}

std::string LmdbFile::read(std::uint64_t offset, std::uint64_t count) const {
  std::string bytes(count, '\0');
  if (!file_.read_at(offset, std::as_writable_bytes(std::span(bytes))))
    fail(ErrorCode::damaged, "the file has been cut short, at {} bytes", file_.size());
  return bytes;
}

LmdbFile::Meta LmdbFile::read_meta(PageNumber page) const {
  // A commit in another process may be writing it.
  Meta meta{};
  for (std::string last, now = "none"; now != last;) {
    last = std::exchange(now, read(page * page_bytes_, sizeof meta));
    std::memcpy(&meta, now.data(), sizeof meta);
  }
  const std::size_t bytes = meta.free_lists.page_bytes;
  const auto is_tree = [](const Tree& tree) {
    return tree.depth <= greatest_depth && (tree.root == no_page) == (tree.depth == 0) &&
           (tree.depth == 0) == (tree.rows == 0);
  };
  const bool is_meta =
      meta.header.kind == PageHeader::Kind::meta && meta.magic == lmdb_magic && meta.version == 1 &&
      bytes >= smallest_page_bytes && bytes <= largest_page_bytes && std::has_single_bit(bytes) &&
      (page == 0 || bytes == page_bytes_) && meta.rows.flags == 0 &&
      (meta.free_lists.flags & ~was_made_as_a_file) == has_number_keys && is_tree(meta.rows) &&
      is_tree(meta.free_lists) && meta.last_page < most_pages &&
      (meta.commit == 0 || meta.commit % meta_pages == page);
  if (!is_meta) {
    fail(ErrorCode::damaged,
         "page {} has been overwritten, or this is not an LMDB file for this kind of machine",
         page);
  }
  return meta;
}

// Commits write the two in turn, and neither has a checksum. If the wrong one passed for the later,
// a commit would be lost in silence, so the free lists must agree.
void LmdbFile::choose_meta(const OnDamage& on_damage) {
  std::vector<Meta> metas;
  const auto add = [&](PageNumber page) { metas.push_back(read_meta(page)); };
  const bool has_first = is_sound([&] { add(0); }, on_damage);
  page_bytes_ = has_first ? metas[0].free_lists.page_bytes
                          : std::min(static_cast<std::size_t>(::getpagesize()), largest_page_bytes);
  is_sound([&] { add(1); }, has_first ? on_damage : throw_damage);
  std::ranges::sort(metas, {}, &Meta::commit);
  meta_ = metas.back();

  size_ = file_.size();
  const std::size_t latest = last_commit_that_freed(meta_);
  if (latest == 0 || last_commit_that_freed(metas.front()) <= latest) return;
  on_damage("the number of the last commit has been overwritten");
  meta_ = metas.front();
}

/// Zero if that cannot be told.
std::size_t LmdbFile::last_commit_that_freed(const Meta& meta) const {
  std::size_t commit = 0;
  const Visitor note = [&](const PageNode& list) {
    commit = number_in(list.key);
    return false;
  };
  const std::string end(sizeof commit + 1, '\xff');
  walk_back(root_of(meta.free_lists, true), {end, note, ignore_damage});
  return commit;
}

// LMDB never writes a page that one commit both took and freed, so a sound file may end before its
// last page. Then all that it lacks is on the free lists.
void LmdbFile::check_length() const {
  const auto first_missing = static_cast<PageNumber>(size_ / page_bytes_);
  if (first_missing > meta_.last_page) return;
  std::vector<PageNumber> free;
  is_sound([&] { free = free_pages(nullptr); }, ignore_damage);
  const auto missing = free.end() - std::ranges::lower_bound(free, first_missing);
  if (static_cast<std::size_t>(missing) <= meta_.last_page - first_missing)
    fail(ErrorCode::damaged, "the file has been cut short, at {} bytes", size_);
}

/// In order. Each list has the commit that freed its pages for a key, and starts with its length.
std::vector<PageNumber> LmdbFile::free_pages(std::vector<bool>* used) const {
  const auto require = [](bool holds) {
    if (!holds) throw_damage("the list of free pages has been overwritten");
  };
  std::vector<PageNumber> free;
  std::size_t lists = 0;
  const Visitor add = [&](const PageNode& row) {
    std::string buffer;
    const std::string_view bytes = value_of(row, buffer);
    std::vector<PageNumber> list(bytes.size() / sizeof(PageNumber));
    require(!list.empty() && number_in(row.key) - 1 < meta_.commit);
    std::memcpy(list.data(), bytes.data(), list.size() * sizeof(PageNumber));
    require(list.front() < list.size());
    const auto pages = std::span(list).subspan(1, list.front());
    require(std::ranges::is_sorted(pages, std::greater()));
    free.insert(free.end(), pages.begin(), pages.end());
    ++lists;
    return true;
  };
  walk(root_of(meta_.free_lists, true), {{}, add, throw_damage, used});
  std::ranges::sort(free);
  require(lists == meta_.free_lists.rows && std::ranges::adjacent_find(free) == free.end());
  require(free.empty() || (free.front() >= meta_pages && free.back() <= meta_.last_page));
  return free;
}

void LmdbFile::visit_from(std::string_view key, const Visitor& visit,
                          const OnDamage& on_damage) const {
  walk(root_of(meta_.rows, false), {key, visit, on_damage});
}

void LmdbFile::visit_before(std::string_view key, const Visitor& visit,
                            const OnDamage& on_damage) const {
  walk_back(root_of(meta_.rows, false), {key, visit, on_damage});
}

std::string_view LmdbFile::value_of(const PageNode& row, std::string& buffer) const {
  if (row.page == 0) return row.value;
  overflow_pages(row);
  return buffer = read((row.page * page_bytes_) + sizeof(PageHeader), row.value_bytes);
}

bool LmdbFile::check_rows(const Visitor& visit, const OnDamage& on_damage) {
  used_.assign(std::min<std::uint64_t>(meta_.last_page, size_ / page_bytes_) + 1, false);
  std::size_t rows = 0;
  const Visitor count = [&](const PageNode& row) {
    ++rows;
    return visit(row);
  };
  walk(root_of(meta_.rows, false), {{}, count, on_damage, &used_});
  return rows == meta_.rows.rows;
}

void LmdbFile::check_free_lists(const OnDamage& on_damage) {
  const auto check = [this] {
    for (const PageNumber page : free_pages(&used_)) {
      if (page < used_.size()) mark(used_, page, 1);
    }
  };
  is_sound(check, on_damage);
}

LmdbFile::Place LmdbFile::root_of(const Tree& tree, bool is_free_list) {
  return {tree.root, tree.depth, is_free_list};
}

LmdbFile::Place LmdbFile::Place::child(const std::vector<PageNode>& nodes, std::size_t at) const {
  return {nodes[at].page, height - 1, is_free_list, at == 0 ? least : nodes[at].key,
          at + 1 == nodes.size() ? limit : nodes[at + 1].key};
}

std::shared_ptr<const TreePage> LmdbFile::load(const Place& place) const {
  std::shared_ptr<const TreePage> page;
  const std::scoped_lock lock(mutex_);
  if (const auto kept = recent_pages_.find(place.page); kept != recent_pages_.end())
    page = kept->second;
  if (!page || place.is_free_list) {
    if (place.page >= size_ / page_bytes_)
      fail(ErrorCode::damaged, "page {} is past the end of the file", place.page);
    page = std::make_shared<const TreePage>(place.page, read(place.page * page_bytes_, page_bytes_),
                                            place.is_free_list);
    if (recent_pages_.size() >= kept_pages) recent_pages_.clear();
    if (!place.is_free_list) recent_pages_.emplace(place.page, page);
  }

  const std::vector<PageNode>& nodes = page->nodes();
  const std::size_t first_key = page->is_leaf() ? 0 : 1;
  const bool fits = page->is_leaf() == (place.height == 1) && first_key < nodes.size() &&
                    nodes[first_key].key >= place.least &&
                    (place.limit.empty() || nodes.back().key < place.limit);
  if (!fits) fail(ErrorCode::damaged, "page {} is out of place", place.page);
  return page;
}

/// Returns whether to go on.
bool LmdbFile::walk(const Place& place, const Walk& how) const {
  std::shared_ptr<const TreePage> page;
  const auto load_page = [&] {
    page = load(place);
    if (how.used) mark(*how.used, place.page, 1);
  };
  if (place.height == 0 || !is_sound(load_page, how.on_damage)) return true;

  const std::vector<PageNode>& nodes = page->nodes();
  std::size_t at = count_below(nodes, how.from);
  if (!page->is_leaf()) {
    if (at == nodes.size() || nodes[at].key != how.from) --at;
    while (at < nodes.size() && walk(place.child(nodes, at), how)) ++at;
    return at == nodes.size();
  }
  return std::ranges::all_of(std::span(nodes).subspan(at), [&](const PageNode& row) {
    const auto mark_value = [&] { mark(*how.used, row.page, overflow_pages(row)); };
    return (how.used && row.page != 0 && !is_sound(mark_value, how.on_damage)) || how.visit(row);
  });
}

/// Returns whether to stop, at a row or at damage.
bool LmdbFile::walk_back(const Place& place, const Walk& how) const {
  std::shared_ptr<const TreePage> page;
  if (place.height == 0 || !is_sound([&] { page = load(place); }, how.on_damage)) return true;
  std::size_t left = count_below(page->nodes(), how.from);
  if (page->is_leaf()) {
    if (left > 0) how.visit(page->nodes()[left - 1]);
  } else {
    while (left > 0 && !walk_back(place.child(page->nodes(), left - 1), how)) --left;
  }
  return left > 0;
}

std::size_t LmdbFile::overflow_pages(const PageNode& row) const {
  const std::uint64_t pages_in_file = size_ / page_bytes_;
  if (row.page < pages_in_file) {
    const auto header = read<PageHeader>(row.page * page_bytes_);
    const auto count =
        std::bit_cast<std::uint32_t>(std::array{header.offsets_end, header.nodes_start});
    if (header.number == row.page && header.kind == PageHeader::Kind::overflow &&
        count <= pages_in_file - row.page && sizeof header + row.value_bytes <= count * page_bytes_)
      return count;
  }
  fail(ErrorCode::damaged, "page {} has been overwritten", row.page);
}

void LmdbFile::mark(std::vector<bool>& used, PageNumber first, std::size_t count) {
  for (PageNumber page = first; page < first + count; ++page) {
    if (page < meta_pages || page >= used.size() || used[page])
      fail(ErrorCode::damaged, "page {} is used twice, or is past the last", page);
    used[page] = true;
  }
}

}  // namespace ferry::persist
