#include "rebase/record_rows.hpp"

namespace ferry::rebase {

std::map<std::string, Value> RecordRows::scan(std::string_view prefix) {
  write_back();
  std::map<std::string, Value> found;
  rows().scan(row_key(table_, prefix), [&](std::string_view key, std::string_view value) {
    found.emplace_hint(found.end(), key.substr(1), unpack(value));
    return true;
  });
  return found;
}

std::size_t RecordRows::load(std::string_view id, std::optional<Value>& record) {
  const auto bytes = rows().read(row_key(table_, id));
  if (!bytes) return 0;
  record = unpack(*bytes);
  return bytes->size();
}

std::size_t RecordRows::store(std::string_view id, const std::optional<Value>& record) {
  if (!record) {
    rows().erase(row_key(table_, id));
    return 0;
  }
  std::string bytes = pack(*record);
  const std::size_t size = bytes.size();
  rows().write(row_key(table_, id), std::move(bytes));
  return size;
}

}  // namespace ferry::rebase
