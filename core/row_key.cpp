#include "core/row_key.hpp"

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry {

std::string key_number(std::uint64_t number) {
  std::string bytes(key_number_bytes, '\0');
  for (std::size_t at = key_number_bytes; at > 0; number >>= 8U) {
    bytes[--at] = static_cast<char>(number);
  }
  return bytes;
}

std::uint64_t read_key_number(std::string_view bytes) {
  if (bytes.size() < key_number_bytes) fail(ErrorCode::damaged, "a stored row is cut short");
  std::uint64_t number = 0;
  for (const char byte : bytes.substr(0, key_number_bytes)) {
    number = number << 8U | static_cast<unsigned char>(byte);
  }
  return number;
}

std::string row_key(Table table, std::string_view rest) {
  std::string key;
  key.reserve(1 + rest.size());
  key += static_cast<char>(table);
  key += rest;
  return key;
}

std::string describe_row(std::string_view key) {
  if (key.empty()) return "a row with no key";
  const std::string name = in_quotes(key.substr(1));
  switch (static_cast<Table>(key.front())) {
    case Table::identity: return "the names of the user and the room";
    case Table::schema: return "the schema";
    case Table::confirmed_head:
    case Table::terms: return "the position";
    case Table::records: return "the confirmed record " + name;
    case Table::records_by_clock:
      return key.size() == 1 ? "the digest of the records" : "the index of the records";
    case Table::lost_records: return "the note that " + name + " awaits repair";
    case Table::tombstones: return "the tombstone of " + name;
    case Table::tombstones_by_clock: return "the index of the tombstones";
    case Table::decided: return "a replica's last decided push";
    case Table::decided_by_clock: return "the index of the decided pushes";
    case Table::refusal_notes: return "one of the room's refusals";
    case Table::refusal_notes_by_clock: return "the index of the room's refusals";
    case Table::pending: return "a pending push";
    case Table::pending_head: return "the count of pending pushes";
    case Table::speculation: return "the outcome of the pending pushes on " + name;
    case Table::local_records: return "the local record " + name;
    case Table::kept_refusals: return "a refused edit";
    case Table::kept_refusals_head: return "the count of refused edits";
    case Table::linear_heads: return "the head of the linear text " + name;
    case Table::linear_texts: return "the linear text " + name;
    case Table::linear_totals: return "the count of undecided edits";
    case Table::linear_stores: return "a value attached to a linear text";
    case Table::linear_history:
    case Table::linear_taken: return "the history of a linear text";
    case Table::linear_undecided: return "an undecided edit of a linear text";
    case Table::shared_head: return "the digest of the shared data";
    case Table::shared_state: return "the saved state of the shared data";
    case Table::shared_log: return "the log of the shared data";
    case Table::early_messages: return "an early message";
    case Table::past_presence: return "the list of replicas that had presence";
    case Table::replica_proofs: return "the proof of a replica";
  }
  return "the row " + in_quotes(key);
}

std::string end_of_prefix(std::string prefix) {
  prefix.erase(prefix.find_last_not_of('\xff') + 1);
  prefix.back() = static_cast<char>(prefix.back() + 1);
  return prefix;
}

}  // namespace ferry
