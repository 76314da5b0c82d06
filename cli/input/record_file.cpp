#include "cli/input/record_file.hpp"

#include <string_view>
#include <unordered_map>

#include <ferry/record.hpp>
#include <ferry/tldraw.hpp>

#include "cli/failure.hpp"
#include "cli/input/record_formats.hpp"
#include "cli/input/text_file.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

void add_checked(RecordFile& file, const Contents& contents) {
  file.tldraw_schema = contents.tldraw_schema;
  std::unordered_map<std::string_view, std::size_t> by_id;
  for (std::size_t index = 0; index < contents.records.size(); ++index) {
    const Value& record = contents.records[index];
    if (tldraw::scope_of(record) == tldraw::Scope::editor) {
      ++file.left_out[record["typeName"].as_string()];
      continue;
    }
    if (const Result<> checked = check_record(record); !checked) {
      fail_at(contents.place_of(index), checked.error());
    }
    const std::string& id = record["id"].as_string();
    if (const auto [earlier, is_new] = by_id.emplace(id, index); !is_new) {
      fail(ErrorCode::invalid, "{}: the id {} is repeated from {}", contents.place_of(index),
           in_quotes(id), contents.place_of(earlier->second));
    }
    if (id != tldraw::schema_id) {
      file.records.push_back(record);
    } else if (file.tldraw_schema.is_null()) {
      file.tldraw_schema = record["schema"];
    } else {
      fail(ErrorCode::invalid, "{}: the file has a second tldraw schema", contents.place_of(index));
    }
  }
}

}  // namespace

RecordFile read_record_file(const std::string& path) {
  const TextFile source = read_text_file(path);
  RecordFile file{.name = source.name};
  try {
    add_checked(file, find_contents(source.text));
  } catch (const Failure& failure) {
    fail_at(file.name, failure.error());
  }
  return file;
}

}  // namespace ferry::cli
