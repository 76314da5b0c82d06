#include <span>

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/input/record_file.hpp"
#include "cli/output.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

/// Puts the records in one transaction, or each half on its own if that is too large. The size
/// depends on what they replace, so only trying tells. Returns how many transactions it took.
std::size_t put_all(Document& document, std::span<const Value> records) {
  const Result<EditId> edit = document.transact([&](Transaction& transaction) {
    for (const Value& record : records) transaction.put(record);
  });
  if (edit) return 1;
  if (edit.error().code != ErrorCode::too_large || records.size() < 2) throw Failure(edit.error());

  const std::size_t half = records.size() / 2;
  const std::size_t for_first_half = put_all(document, records.first(half));
  return for_first_half + put_all(document, records.subspan(half));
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

void run_import(const Target& target, const std::string& file) {
  const RecordFile source = read_record_file(file);
  // An empty document exports this, but so does a command that failed.
  if (source.records.empty()) print_notice(source.name + " holds no records to import");

  Document document = open_or_create(target);
  const std::size_t transactions = put_all(document, source.records);
  document.close().value();

  print_line(fmt::format("imported {}{}", counted(source.records.size(), "record"),
                         transactions > 1 ? " in " + counted(transactions, "transaction") : ""));
  if (!source.left_out.empty()) report_left_out(source);
}

}  // namespace ferry::cli
