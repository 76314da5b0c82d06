#include "cli/input/record_formats.hpp"

#include <algorithm>
#include <optional>

#include <ferry/json.hpp>

#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

constexpr int newest_tldr_version = 1;

/// Walks the lines of a text that are not blank.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  std::optional<std::string_view> next() {
    while (!rest_.empty()) {
      const std::string_view whole = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(whole.size() + 1, rest_.size()));
      ++number_;
      // Files that were joined end to end have their marks in the middle.
      const std::string_view line = without_byte_order_mark(whole);
      if (!is_blank(line)) return line;
    }
    return std::nullopt;
  }

  std::size_t number() const { return number_; }

 private:
  std::string_view rest_;
  std::size_t number_ = 0;
};

std::vector<Entry> from_lines(std::string_view text) {
  std::vector<Entry> entries;
  Lines lines(text);
  while (const auto line = lines.next()) {
    entries.push_back({parse_json(*line, lines.number()).value(), "line", lines.number()});
  }
  return entries;
}

void add_entry(std::vector<Entry>& entries, const Value& value) {
  entries.push_back({value, "record", entries.size() + 1});
}

std::vector<Entry> from_array(const Array& items) {
  std::vector<Entry> entries;
  for (const Value& item : items) add_entry(entries, item);
  return entries;
}

std::vector<Entry> from_tldr(const Value& file) {
  const Value& version = file["tldrawFileFormatVersion"];
  if (!version.is_int() || version.as_int() < 1) {
    fail(ErrorCode::invalid, "\"tldrawFileFormatVersion\" must be a whole number from 1");
  }
  if (version.as_int() > newest_tldr_version) {
    fail(ErrorCode::newer_format, "it is a .tldr file of version {}, and Ferry reads version {}",
         version.as_int(), newest_tldr_version);
  }
  if (!file["records"].is_array()) {
    fail(ErrorCode::invalid, "a .tldr file needs \"records\", as an array");
  }
  return from_array(file["records"].as_array());
}

std::vector<Entry> from_room_snapshot(const Array& documents) {
  std::vector<Entry> entries;
  for (const Value& document : documents) {
    if (!document["state"].is_object()) {
      fail(ErrorCode::invalid, "record {}: each of a room snapshot's documents needs a \"state\"",
           entries.size() + 1);
    }
    add_entry(entries, document["state"]);
  }
  return entries;
}

std::vector<Entry> from_store_snapshot(const Object& store) {
  std::vector<Entry> entries;
  for (const auto& [key, record] : store) {
    if (record["id"].as_string() != key) {
      fail(ErrorCode::invalid, "the store's key {} does not hold a record with that id",
           in_quotes(key));
    }
    add_entry(entries, record);
  }
  return entries;
}

std::vector<Entry> from_one_value(const Value& file) {
  if (file.is_array()) return from_array(file.as_array());
  // A record may have fields of any name, so this is tried first. No wrapper has an id.
  if (file.as_object().find("id") != nullptr) return from_array({file});
  if (file.as_object().find("tldrawFileFormatVersion") != nullptr) return from_tldr(file);
  if (file["documents"].is_array()) return from_room_snapshot(file["documents"].as_array());
  if (file["store"].is_object()) return from_store_snapshot(file["store"].as_object());
  // An editor's snapshot is a store snapshot and a session.
  const Value& document = file["document"];
  if (document["store"].is_object()) return from_store_snapshot(document["store"].as_object());
  if (!document["version"].is_null()) {
    fail(ErrorCode::invalid,
         "it is a first-generation .tldr file; open it in tldraw and save it again");
  }
  fail(ErrorCode::invalid,
       "it is not a record with an \"id\", an array of records, a .tldr file or a tldraw snapshot");
}

bool is_object(std::string_view line) { return parse_json(line).value_or(Value()).is_object(); }

}  // namespace

std::vector<Entry> find_entries(std::string_view text) {
  Lines lines(text);
  const auto first = lines.next();
  const auto second = lines.next();
  if (!first) return {};
  if (second && is_object(*first)) return from_lines(text);

  const Result<Value> whole = parse_json(text);
  // If it is JSON Lines with a broken first line, that line is the place to name.
  if (!whole && second && is_object(*second) && !first->starts_with('[')) return from_lines(text);
  return from_one_value(whole.value());
}

}  // namespace ferry::cli
