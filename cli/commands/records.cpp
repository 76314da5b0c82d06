// The commands that edit or print records as they are: put, get and rm.
#include <ferry/json.hpp>
#include <ferry/record.hpp>

#include "cli/commands.hpp"
#include "cli/failure.hpp"
#include "cli/input/text_file.hpp"
#include "cli/output.hpp"
#include "cli/text.hpp"

namespace ferry::cli {

void run_put(const Target& target, const std::string& json) {
  const Value record = parse_json(json == "-" ? read_text_file(json).text : json).value();
  check_record(record).value();  // First, so that a bad record does not leave a new folder.

  Document document = open_or_create(target);
  document.transact([&](Transaction& transaction) { transaction.put(record); }).value();
  document.close().value();
}

void run_get(const Target& target, const std::string& id) {
  const std::optional<Value> record = open_existing(target).get(id).value();
  if (!record) {
    fail(ErrorCode::not_found, "there is no record {} in {}", in_quotes(id), target.folder);
  }
  print_line(to_json(*record));
}

void run_rm(const Target& target, const std::string& id) {
  Document document = open_existing(target);
  const bool was_there = document.get(id).value().has_value();
  document.transact([&](Transaction& transaction) { transaction.remove(id); }).value();
  document.close().value();
  if (!was_there) print_notice(fmt::format("there was no record {} to remove", in_quotes(id)));
}

}  // namespace ferry::cli
