#include "cli/input/record_file.hpp"

#include <algorithm>
#include <array>
#include <string_view>
#include <unordered_map>

#include <ferry/record.hpp>

#include "cli/failure.hpp"
#include "cli/input/record_formats.hpp"
#include "cli/input/text_file.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

/// What tldraw keeps about one editor or one visitor, and saves along with the board.
constexpr std::array<std::string_view, 5> tldraw_private_types = {
    "camera", "instance", "instance_page_state", "instance_presence", "pointer"};

/// It goes by `typeName`, which tldraw always writes: an app may have cameras of its own.
bool is_private_to_tldraw(const Value& record) {
  const std::string& type = record["typeName"].as_string();
  return std::ranges::find(tldraw_private_types, type) != tldraw_private_types.end() &&
         record["id"].as_string().starts_with(type + ':');
}

std::string place_of(const Entry& entry) { return fmt::format("{} {}", entry.unit, entry.number); }

void add_checked(RecordFile& file, const std::vector<Entry>& entries) {
  std::unordered_map<std::string_view, const Entry*> by_id;
  for (const Entry& entry : entries) {
    if (is_private_to_tldraw(entry.value)) {
      ++file.left_out[entry.value["typeName"].as_string()];
      continue;
    }
    if (const Result<> checked = check_record(entry.value); !checked) {
      fail_at(place_of(entry), checked.error());
    }
    const std::string& id = entry.value["id"].as_string();
    if (const auto [earlier, is_new] = by_id.emplace(id, &entry); !is_new) {
      fail(ErrorCode::invalid, "{}: the id {} is repeated from {}", place_of(entry), in_quotes(id),
           place_of(*earlier->second));
    }
    file.records.push_back(entry.value);
  }
}

}  // namespace

RecordFile read_record_file(const std::string& path) {
  const TextFile source = read_text_file(path);
  RecordFile file{.name = source.name};
  try {
    add_checked(file, find_entries(source.text));
  } catch (const Failure& failure) {
    fail_at(file.name, failure.error());
  }
  return file;
}

}  // namespace ferry::cli
