#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/ids.hpp"

namespace ferry {

/// The first byte of a row's key. All are listed here, so that no two layers pick the same one.
enum class Table : char {
  identity = 'I',
  schema = 'V',
  confirmed_head = 'H',
  terms = 'T',
  records = 'R',
  records_by_clock = 'r',
  lost_records = 'Q',
  tombstones = 'X',
  tombstones_by_clock = 'x',
  decided = 'D',
  decided_by_clock = 'd',
  refusal_notes = 'F',
  refusal_notes_by_clock = 'f',
  pending = 'P',
  pending_head = 'p',
  speculation = 'S',
  local_records = 'O',
  kept_refusals = 'K',
  kept_refusals_head = 'k',
  linear_heads = 'N',
  linear_totals = 'n',
  linear_texts = 'Z',
  linear_stores = 'A',
  linear_history = 'Y',
  linear_undecided = 'U',
  linear_taken = 'u',
  shared_head = 'h',
  shared_state = 'C',
  shared_log = 'L',
  early_messages = 'E',
  past_presence = 'G',
  replica_proofs = 'W',
};

inline constexpr std::size_t key_number_bytes = 8;

/// Eight bytes, most significant first, so that keys sort as their numbers do.
std::string key_number(std::uint64_t number);
template <Numbered Number>
std::string key_number(Number number) {
  return key_number(raw(number));
}
/// Reads the number that `bytes` start with.
std::uint64_t read_key_number(std::string_view bytes);

std::string row_key(Table table, std::string_view rest = {});

/// What a row holds, for people: `the record "task:1"`, `a pending push`.
std::string describe_row(std::string_view key);

/// The least key that is greater than every key that starts with `prefix`.
std::string end_of_prefix(std::string prefix);

}  // namespace ferry
