#include "crdt/early_messages.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/row_key.hpp"

namespace ferry::crdt {
namespace {

std::string key_of(Dot dot) {
  return row_key(Table::early_messages, key_number(dot.replica) + key_number(dot.counter));
}

}  // namespace

// A row is the origin in one byte, and the message.
EarlyMessages::EarlyMessages(StagedRows& rows, const State& state) : rows_(rows) {
  rows.scan(row_key(Table::early_messages), [&](std::string_view /*key*/, std::string_view row) {
    const Message message = Message::decode(row.substr(1));
    list(message.dot, state.missing_for(message).value_or(message.dot), row.size() - 1);
    return true;
  });
}

void EarlyMessages::hold(Dot dot, Dot missing, const Update& update) {
  if (held_.contains(dot)) return;
  if (held_.size() >= limits::early_messages ||
      bytes_ + update.bytes.size() > limits::early_message_bytes) {
    fail(ErrorCode::too_large,
         "the message is early, and {} more of {} bytes are waiting for those before them; the "
         "limits are {} and {}",
         held_.size(), bytes_, limits::early_messages, limits::early_message_bytes);
  }
  rows_.write(key_of(dot), static_cast<char>(update.origin) + update.bytes);
  list(dot, missing, update.bytes.size());
}

std::vector<Update> EarlyMessages::release(Dot applied) {
  std::vector<Update> released;
  auto next = by_missing_.lower_bound({applied.replica, {}});
  for (; next != by_missing_.end() && next->first <= applied; next = by_missing_.erase(next)) {
    const auto row = rows_.read(key_of(next->second));
    if (!row) fail(ErrorCode::damaged, "an early message is missing from the store");
    released.push_back(
        {Update::Kind::message, static_cast<Update::Origin>(row->front()), row->substr(1)});
    rows_.erase(key_of(next->second));
    held_.erase(next->second);
    bytes_ -= row->size() - 1;
  }
  return released;
}

void EarlyMessages::list(Dot dot, Dot missing, std::size_t bytes) {
  held_.insert(dot);
  by_missing_.emplace(missing, dot);
  bytes_ += bytes;
}

}  // namespace ferry::crdt
