#include <ferry/transaction.hpp>

#include "engine/public_forms.hpp"
#include "engine/transaction_state.hpp"

namespace ferry {

using rebase::Draft;

std::optional<Value> Transaction::get(std::string_view id) {
  return engine::if_present(state_.on_records([&](const Draft& draft) { return draft.get(id); }));
}

void Transaction::put(Value record) {
  state_.on_records([&](Draft& draft) { draft.put(std::move(record)); });
}

void Transaction::assign(std::string_view id, const Path& path, Value value) {
  state_.on_records([&](Draft& draft) { draft.assign(id, path, std::move(value)); });
}

void Transaction::append(std::string_view id, const Path& path, Value tail) {
  state_.on_records([&](Draft& draft) { draft.append(id, path, std::move(tail)); });
}

void Transaction::unset(std::string_view id, const Path& path) {
  state_.on_records([&](Draft& draft) { draft.unset(id, path); });
}

void Transaction::remove(std::string_view id) {
  state_.on_records([&](Draft& draft) { draft.remove(id); });
}

void Transaction::expect(std::string_view id, const Path& path, Value value) {
  state_.on_records([&](Draft& draft) { draft.expect({std::string(id), path, std::move(value)}); });
}

void Transaction::expect_absent(std::string_view id, const Path& path) {
  state_.on_records([&](Draft& draft) { draft.expect({std::string(id), path, std::nullopt}); });
}

void Transaction::in_mode(HistoryMode mode, const std::function<void()>& edit) {
  if (engine::Draft* whole = state_.whole()) {
    whole->in_mode(mode, edit);
  } else {
    edit();
  }
}

void Transaction::abort(std::string message) { fail({ErrorCode::aborted, std::move(message)}); }

void Transaction::fail(Error error) {
  state_.on_records([&](const Draft& /*draft*/) { throw Failure(std::move(error)); });
}

bool Transaction::failed() const { return !state_.outcome(); }

void engine::run_transaction(rebase::Draft& records, engine::Draft* whole,
                             const std::function<void(Transaction&)>& edit) {
  TransactionState state(records, whole);
  Transaction transaction = state.transaction();
  const Result<> ran = attempt([&] { edit(transaction); }, ErrorCode::aborted);
  state.outcome().value();
  ran.value();
}

}  // namespace ferry
