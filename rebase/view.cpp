#include "rebase/view.hpp"

namespace ferry::rebase {

Value View::get(std::string_view id) {
  auto outcome = outcomes_.get(id);
  return outcome ? std::move(*outcome) : confirmed_.record(id);
}

std::vector<Value> View::list(std::string_view prefix) {
  std::map<std::string, Value> by_id = outcomes_.scan(prefix);
  for (ClockedRow& row : confirmed_.records(prefix)) {
    const auto [entry, is_new] = by_id.try_emplace(std::move(row.key));
    if (is_new) entry->second = unpack(row.content);
  }
  std::vector<Value> records;
  for (auto& [id, record] : by_id) {
    if (!record.is_null()) records.push_back(std::move(record));
  }
  return records;
}

std::map<std::string, Value> View::Outcomes::scan(std::string_view prefix) {
  write_back();
  std::map<std::string, Value> found;
  const std::string from = row_key(Table::speculation, prefix);
  rows().scan(from, end_of_prefix(from), [&](std::string_view key, std::string_view value) {
    found.emplace_hint(found.end(), key.substr(1), unpack(value));
    return true;
  });
  return found;
}

std::size_t View::Outcomes::load(std::string_view id, std::optional<Value>& record) {
  const auto bytes = rows().read(row_key(Table::speculation, id));
  if (!bytes) return 0;
  record = unpack(*bytes);
  return bytes->size();
}

std::size_t View::Outcomes::store(std::string_view id, const std::optional<Value>& record) {
  if (!record) {
    rows().erase(row_key(Table::speculation, id));
    return 0;
  }
  std::string bytes = pack(*record);
  const std::size_t size = bytes.size();
  rows().write(row_key(Table::speculation, id), std::move(bytes));
  return size;
}

}  // namespace ferry::rebase
