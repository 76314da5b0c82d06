#include "cli/input/record_formats.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include <ferry/json.hpp>

#include "cli/failure.hpp"
#include "cli/input/json_place.hpp"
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

Contents from_lines(std::string_view text) {
  Array records;
  std::vector<std::size_t> numbers;
  Lines lines(text);
  while (const auto line = lines.next()) {
    records.push_back(parse_json(*line, lines.number()).value());
    numbers.push_back(lines.number());
  }
  return {std::move(records), nullptr, [numbers = std::move(numbers)](std::size_t index) {
            return fmt::format("line {}", numbers.at(index));
          }};
}

Path joined(Path path, std::string key) {
  path.push_back(std::move(key));
  return path;
}

/// A file that is one JSON value.
class WholeFile {
 public:
  WholeFile(std::string_view text, Value root) : text_(text), root_(std::move(root)) {}

  Contents contents() const {
    if (root_.is_array()) return {root_.as_array(), nullptr, places_in({})};
    // A record may have fields of any name, so this is tried first. No wrapper has an id.
    if (root_.as_object().find("id") != nullptr) {
      return {{root_}, nullptr, [line = line_of(text_, {})](std::size_t /*index*/) {
                return fmt::format("line {}", line);
              }};
    }
    if (root_.as_object().find("tldrawFileFormatVersion") != nullptr) return from_tldr();
    if (root_["documents"].is_array()) return from_room_snapshot();
    if (root_["store"].is_object()) return from_store_snapshot(root_, {});
    // An editor's snapshot is a store snapshot and a session.
    const Value& document = root_["document"];
    if (document["store"].is_object()) return from_store_snapshot(document, {"document"});
    if (!document["version"].is_null()) {
      refuse({"document", "version"},
             "it is a first-generation .tldr file; open it in tldraw and save it again");
    }
    refuse({},
           "it is not a record with an \"id\", an array of records, a .tldr file or a tldraw "
           "snapshot");
  }

 private:
  Contents from_tldr() const {
    const Path version_path = {"tldrawFileFormatVersion"};
    const Value& version = root_[version_path[0]];
    if (!version.is_int() || version.as_int() < 1) {
      refuse(version_path, "\"tldrawFileFormatVersion\" must be a whole number from 1");
    }
    if (version.as_int() > newest_tldr_version) {
      refuse(version_path,
             fmt::format("it is a .tldr file of version {}, and Ferry reads version {}",
                         version.as_int(), newest_tldr_version),
             ErrorCode::newer_format);
    }
    if (!root_["records"].is_array())
      refuse({"records"}, "a .tldr file needs \"records\", as an array");
    return {root_["records"].as_array(), schema_in(root_, {}), places_in({"records"})};
  }

  Contents from_room_snapshot() const {
    Contents contents{{}, schema_in(root_, {}), places_in({"documents"})};
    for (const Value& document : root_["documents"].as_array()) {
      if (!document["state"].is_object()) {
        fail(ErrorCode::invalid, "{}: each of a room snapshot's documents needs a \"state\"",
             contents.place_of(contents.records.size()));
      }
      contents.records.push_back(document["state"]);
    }
    return contents;
  }

  Contents from_store_snapshot(const Value& snapshot, const Path& path) const {
    const Path store = joined(path, "store");
    Array records;
    for (const auto& [key, record] : snapshot["store"].as_object()) {
      if (record["id"].as_string() != key) {
        refuse(
            joined(store, key),
            fmt::format("the store's key {} does not hold a record with that id", in_quotes(key)));
      }
      records.push_back(record);
    }
    return {records, schema_in(snapshot, path), [text = text_, store, records](std::size_t index) {
              return fmt::format("line {}",
                                 line_of(text, joined(store, records.at(index)["id"].as_string())));
            }};
  }

  Value schema_in(const Value& wrapper, const Path& path) const {
    const Value& schema = wrapper["schema"];
    if (schema.is_null() || schema == Object()) return nullptr;
    if (!schema["sequences"].is_object() && !schema["recordVersions"].is_object()) {
      refuse(joined(path, "schema"), R"(a tldraw schema needs "sequences" or "recordVersions")");
    }
    return schema;
  }

  /// A file may be all on one line, so a record's number is given too.
  std::function<std::string(std::size_t)> places_in(const Path& array) const {
    return [text = text_, array](std::size_t index) {
      return fmt::format("line {} (record {})", line_of(text, joined(array, std::to_string(index))),
                         index + 1);
    };
  }

  [[noreturn]] void refuse(const Path& path, std::string_view cause,
                           ErrorCode code = ErrorCode::invalid) const {
    fail(code, "line {}: {}", line_of(text_, path), cause);
  }

  std::string_view text_;
  Value root_;
};

bool is_object(std::string_view line) { return parse_json(line).value_or(Value()).is_object(); }

}  // namespace

Contents find_contents(std::string_view text) {
  Lines lines(text);
  const auto first = lines.next();
  const auto second = lines.next();
  if (!first) return {};
  if (second && is_object(*first)) return from_lines(text);

  const Result<Value> whole = parse_json(text);
  // If it is JSON Lines with a broken first line, that line is the place to name.
  if (!whole && second && is_object(*second) && !first->starts_with('[')) return from_lines(text);
  return WholeFile(text, whole.value()).contents();
}

}  // namespace ferry::cli
