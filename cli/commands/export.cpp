#include <string_view>
#include <vector>

#include <fmt/format.h>

#include <ferry/json.hpp>
#include <ferry/tldraw.hpp>

#include "cli/commands.hpp"
#include "cli/failure.hpp"
#include "cli/output.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

/// Ferry's clocks mean nothing to tldraw's room, so its history starts here. Zero would pass for
/// the clock of a client that has nothing.
constexpr int snapshot_clock = 1;

/// Prints one JSON object: `head`, the schema, and then a list with an item on each line.
void print_board(std::string_view head, const Value& schema, std::string_view list_name,
                 const Array& items) {
  print_line(fmt::format(R"({{{},"schema":{},"{}":[)", head, to_json(schema), list_name));
  print_records(items, ",");
  print_line("]}");
}

}  // namespace

void run_export(const Target& target, ExportFormat format) {
  Document document = open_existing(target);
  Array records = document.list().value();
  const Value schema = document.get(tldraw::schema_id).value().value_or(Value())["schema"];
  if (const auto damage = document.status().value().storage_error)
    print_notice("some records may be missing: " + damage->message);
  // The folder is free again before the first line, however slowly the output is read.
  document.close().value();

  if (format == ExportFormat::jsonl) {
    print_records(records);
    return;
  }
  if (schema.is_null()) {
    fail(ErrorCode::not_found,
         "{} has no tldraw schema, which tldraw needs to load it; import a .tldr file, or sync "
         "with a room that a web client has joined",
         target.folder);
  }
  const std::size_t left_out = std::erase_if(records, [](const Value& record) {
    return tldraw::scope_of(record) != tldraw::Scope::board;
  });
  if (left_out > 0)
    print_notice(fmt::format("left out {} that tldraw does not sync", counted(left_out, "record")));

  if (format == ExportFormat::tldr) {
    print_board(R"("tldrawFileFormatVersion":1)", schema, "records", records);
    return;
  }
  for (Value& record : records) record = {{"state", record}, {"lastChangedClock", snapshot_clock}};
  print_board(
      fmt::format(R"("documentClock":{0},"tombstoneHistoryStartsAtClock":{0},"tombstones":{{}})",
                  snapshot_clock),
      schema, "documents", records);
}

}  // namespace ferry::cli
