#include <span>
#include <unordered_set>

#include <fmt/format.h>

#include <ferry/tldraw.hpp>

#include "cli/commands.hpp"
#include "cli/failure.hpp"
#include "cli/input/record_file.hpp"
#include "cli/output.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

/// Makes the transaction stand only where the board follows this schema, or none, or the one that
/// it replaces.
void claim_schema(Transaction& transaction, const Value& schema) {
  if (schema.is_null()) return;
  if (const auto kept = transaction.get(tldraw::schema_id)) {
    transaction.expect(tldraw::schema_id, {"schema"}, (*kept)["schema"]);
  }
  transaction.put({{"id", tldraw::schema_id}, {"schema", schema}});
}

/// Puts the records in one transaction, or each half on its own if that is too large. The size
/// depends on what they replace, so only trying tells. Returns how many transactions it took.
std::size_t put_all(Document& document, std::span<const Value> records, const Value& schema,
                    std::span<const std::string> removals) {
  const Result<EditId> edit = document.transact([&](Transaction& transaction) {
    claim_schema(transaction, schema);
    for (const std::string& id : removals) transaction.remove(id);
    for (const Value& record : records) transaction.put(record);
  });
  if (edit) return 1;
  if (edit.error().code != ErrorCode::too_large || records.size() < 2) throw Failure(edit.error());

  const std::size_t half = records.size() / 2;
  const std::size_t for_first_half = put_all(document, records.first(half), schema, removals);
  return for_first_half + put_all(document, records.subspan(half), schema, {});
}

void require_same_schema(const Document& document, const RecordFile& file) {
  const auto kept = document.get(tldraw::schema_id).value();
  if (!kept || file.tldraw_schema.is_null() || (*kept)["schema"] == file.tldraw_schema) return;
  fail(ErrorCode::invalid,
       "{} is from another version of tldraw than the document's board; save both with one "
       "version, or give --replace-board",
       file.name);
}

/// The ids of the board's records that the file lacks.
std::vector<std::string> missing_from(const RecordFile& file, const Document& document) {
  std::unordered_set<std::string_view> ids;
  for (const Value& record : file.records) ids.insert(record["id"].as_string());
  std::vector<std::string> missing;
  for (const Value& record : document.list().value()) {
    const std::string& id = record["id"].as_string();
    if (tldraw::scope_of(record) == tldraw::Scope::board && !ids.contains(id))
      missing.push_back(id);
  }
  return missing;
}

void report_left_out(const RecordFile& file) {
  std::vector<std::string> counts;
  counts.reserve(file.left_out.size());
  for (const auto& [type, count] : file.left_out) {
    counts.push_back(fmt::format("{} {}", count, type));
  }
  print_line(
      fmt::format("left out tldraw's local and presence records: {}", fmt::join(counts, ", ")));
}

}  // namespace

void run_import(const Target& target, const std::string& file, bool replaces_board) {
  const RecordFile source = read_record_file(file);
  if (replaces_board && source.tldraw_schema.is_null()) {
    fail(ErrorCode::invalid, "{} has no tldraw schema, so it cannot replace a board", source.name);
  }
  // An empty document exports this, but so does a command that failed.
  if (source.records.empty()) print_notice(source.name + " holds no records to import");

  Document document = open_or_create(target);
  if (!replaces_board) require_same_schema(document, source);
  const auto removals =
      replaces_board ? missing_from(source, document) : std::vector<std::string>();
  const std::size_t transactions =
      put_all(document, source.records, source.tldraw_schema, removals);
  document.close().value();

  print_line(fmt::format("imported {}{}", counted(source.records.size(), "record"),
                         transactions > 1 ? " in " + counted(transactions, "transaction") : ""));
  if (!removals.empty())
    print_line(fmt::format("removed {} that the file lacks", counted(removals.size(), "record")));
  if (!source.left_out.empty()) report_left_out(source);
}

}  // namespace ferry::cli
