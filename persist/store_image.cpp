#include "persist/store_image.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "persist/stored_rows.hpp"

namespace ferry::persist {
namespace {

namespace fs = std::filesystem;

/// A copy is committed in parts of this size, since LMDB holds a transaction in memory.
constexpr std::size_t copy_bytes = 16 * limits::mib;

/// As `Damage` gives keys. Those of rooms come after all of a document's.
std::string key_in_document(std::string_view full_key) {
  if (full_key.empty()) return {};
  return std::string(full_key.front() == '\0' ? full_key.substr(1) : RowReader::end_of_rows);
}

/// If just the letter of a row's table was overwritten, it must not pass for a row of another.
std::string true_key_of(std::string_view full_key, std::string_view stored) {
  std::string key(full_key);
  if (key.size() < 2 || key.front() != '\0') return key;
  for (key[1] = 'A'; key[1] <= 'z'; ++key[1]) {
    if (value_in(key, stored)) return key;
  }
  return std::string(full_key);
}

/// Gathers damage as a walk meets it. What a lost page held lies between the rows on either side.
class DamageList {
 public:
  void note_row(std::string_view full_key) {
    close_gap(full_key);
    last_key_ = full_key;
  }

  void note_bad_row(std::string_view full_key) {
    const std::string key = key_in_document(full_key);
    damage_.push_back({describe_mismatch(full_key), key, key + '\0'});
  }

  void note_gap(const std::string& what) {
    if (gaps_++ == 0) gap_ = what;
  }

  std::vector<Damage> finish() && {
    close_gap(RowReader::end_of_rows);
    return std::move(damage_);
  }

 private:
  void close_gap(std::string_view next_key) {
    if (gaps_ == 0) return;
    if (gaps_ > 1) gap_ += fmt::format(", and {} more", gaps_ - 1);
    if (!last_key_.empty()) gap_ += ", after " + describe_full_key(last_key_);
    if (next_key != RowReader::end_of_rows) gap_ += ", before " + describe_full_key(next_key);
    damage_.push_back({gap_, key_in_document(last_key_) + '\0', key_in_document(next_key)});
    gaps_ = 0;
  }

  std::vector<Damage> damage_;
  std::string last_key_;
  std::string gap_;
  std::size_t gaps_ = 0;
};

Damage anywhere(std::string what) {
  return {std::move(what), {}, std::string(RowReader::end_of_rows)};
}

}  // namespace

StoreImage::StoreImage(const fs::path& folder, OnDamage on_damage)
    : folder_(folder), on_damage_(on_damage), file_(open_file(folder)), kind_(find_kind()) {}

LmdbFile StoreImage::open_file(const fs::path& folder) {
  const LmdbFile::OnDamage note = [this](const std::string& what) {
    if (on_damage_ == OnDamage::fail) throw_damage(what);
    damage_at_opening_.push_back(anywhere(what));
  };
  try {
    return {folder / data_file, note};
  } catch (const Failure& failure) {
    if (failure.error().code != ErrorCode::damaged) throw;
    fail_as_damaged(folder, failure.error().message);
  }
}

StoreKind StoreImage::find_kind() const {
  std::optional<std::string> format;
  bool is_hidden = false;
  file_.visit_from(
      format_key,
      [&](const PageNode& row) {
        std::string buffer;
        if (row.key == format_key) format = checked_value(row, buffer);
        is_hidden |= row.key == format_key && !format;
        return false;
      },
      [&](const std::string& what) {
        meet_damage(what);
        is_hidden = true;
      });
  if (format || !is_hidden) return kind_in(format, folder_);
  return space_after({}) ? StoreKind::server : StoreKind::document;
}

StoreImage::Survey StoreImage::survey(Depth depth) {
  Survey survey{.damage = damage_at_opening_};
  DamageList list;
  std::string buffer;
  const auto check_row = [&](const PageNode& row) {
    ++survey.rows;
    const auto stored = depth == Depth::checksums ? file_.value_of(row, buffer) : "";
    if (depth == Depth::pages || value_in(row.key, stored)) {
      list.note_row(row.key);
    } else {
      list.note_bad_row(true_key_of(row.key, stored));
    }
    return true;
  };
  const bool has_all_rows =
      file_.check_rows(check_row, [&](const std::string& what) { list.note_gap(what); });
  std::ranges::move(std::move(list).finish(), std::back_inserter(survey.damage));
  if (!has_all_rows && survey.damage.empty())
    survey.damage.push_back(anywhere("its count of rows is wrong"));
  file_.check_free_lists([&](const std::string& what) { survey.damage.push_back({what}); });
  return survey;
}

void StoreImage::copy_to(const fs::path& path, const RowChanges& changes) const {
  LmdbEnvironment copy(path, MDB_NOSUBDIR | MDB_NOLOCK);
  for (std::optional<std::string> next = ""; next;) {
    const std::string from = std::move(*next);
    copy.write(copy_bytes, [&](LmdbEnvironment::Writer& writer) {
      next.reset();
      std::size_t bytes = 0;
      visit_rows(from, end_of_rows, [&](std::string_view full_key, std::string_view value) {
        put_row(writer, full_key, value);
        bytes += full_key.size() + value.size();
        if (bytes >= copy_bytes) next = std::string(full_key) + '\0';
        return !next;
      });
    });
  }
  copy.write(0, [&](LmdbEnvironment::Writer& writer) {
    put_row(writer, format_key, format_row(kind_));
    write_changes(writer, {}, changes);
  });
}

std::optional<std::string> StoreImage::read_row(std::string_view full_key) const {
  std::optional<std::string> found;
  const auto take = [&](const PageNode& row) {
    std::string buffer;
    if (row.key != full_key) {
      check_neighbour(row);
    } else if (const auto value = checked_value(row, buffer)) {
      found = *value;
    }
    return false;
  };
  file_.visit_from(full_key, take, [this](const std::string& what) { meet_damage(what); });
  if (!found) check_row_before(full_key);
  return found;
}

void StoreImage::visit_rows(std::string_view from, std::string_view to,
                            const Visitor& visit) const {
  check_row_before(from);
  std::string buffer;
  const auto take = [&](const PageNode& row) {
    if (row.key >= to) {
      check_neighbour(row);
      return false;
    }
    const auto value = checked_value(row, buffer);
    return !value || visit(row.key, *value);
  };
  file_.visit_from(from, take, [this](const std::string& what) { meet_damage(what); });
}

void StoreImage::commit(std::span<const RowBatch> /*batches*/) {
  fail(ErrorCode::misuse, "the store in {} is open only for reading", folder_.string());
}

void StoreImage::meet_damage(const std::string& what) const {
  if (on_damage_ == OnDamage::fail) fail_as_damaged(folder_, what);
}

std::optional<std::string_view> StoreImage::checked_value(const PageNode& row,
                                                          std::string& buffer) const {
  const Result<std::string_view> stored = attempt([&] { return file_.value_of(row, buffer); });
  if (!stored && stored.error().code != ErrorCode::damaged) throw Failure(stored.error());
  const auto value = stored ? value_in(row.key, *stored) : std::nullopt;
  if (!value) meet_damage(describe_mismatch(row.key));
  return value;
}

// A row whose key was overwritten would seem never to have been there, but it is still next to
// where it is looked for. One with a value of many pages is left to the survey, to keep reads
// cheap.
void StoreImage::check_neighbour(const PageNode& row) const {
  std::string buffer;
  if (row.value_bytes <= limits::scan_page_bytes) checked_value(row, buffer);
}

void StoreImage::check_row_before(std::string_view full_key) const {
  if (on_damage_ == OnDamage::pass_over) return;
  file_.visit_before(
      full_key,
      [this](const PageNode& row) {
        check_neighbour(row);
        return false;
      },
      [this](const std::string& what) { meet_damage(what); });
}

}  // namespace ferry::persist
