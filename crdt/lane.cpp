#include "crdt/lane.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "crdt/envelope.hpp"

namespace ferry::crdt {
namespace {

void apply_message(State& state, const Message& message, SharedChanges* changes) {
  for (const Op& op : message.ops) state.apply(op, message.dot, changes);
  state.count(message.dot, message.follows);
}

[[noreturn]] void refuse_incomplete_store() {
  fail(ErrorCode::damaged, "a part of the shared data is missing from the store");
}

UpdateLog::Entry replay(State& state, std::string_view update) {
  if (is_saved_state(update)) {
    return {.risen = std::make_unique<VectorClock>(state.merge(State::decode(update), nullptr))};
  }
  const Message message = Message::decode(update);
  if (state.missing_for(message) || state.clock().covers(message.dot)) refuse_incomplete_store();
  state.check(message);
  apply_message(state, message, nullptr);
  return {message.dot, std::string(update)};
}

std::string read_pieces(const StagedRows& rows) {
  std::string saved;
  rows.scan(row_key(Table::shared_state), [&](std::string_view /*key*/, std::string_view piece) {
    saved += piece;
    return true;
  });
  return saved;
}

void scan_log(const StagedRows& rows, const std::function<void(std::string_view update)>& visit) {
  rows.scan(row_key(Table::shared_log), [&](std::string_view /*key*/, std::string_view updates) {
    for (ByteReader in(updates, "stored log"); !in.is_done();) visit(in.sized());
    return true;
  });
}

}  // namespace

Lane::Lane(Tables& tables, Retention retention)
    : Cache(tables), retention_(retention), head_(tables, Table::shared_head) {}

Lane::Loaded& Lane::load_stored() {
  stage_log();
  const std::string saved = read_pieces(rows());
  if (!saved.empty() && !is_saved_state(saved)) refuse_incomplete_store();
  State state = saved.empty() ? State() : State::decode(saved);
  UpdateLog log(head_->compacted, state.clock(), retention_.log_bytes);
  scan_log(rows(), [&](std::string_view update) { log.add(replay(state, update)); });
  if (log.end() != head_->end || state.digest() != head_->digest) refuse_incomplete_store();
  return loaded_.emplace(Loaded{std::move(state), std::move(log)});
}

EarlyMessages& Lane::early() {
  if (!early_) early_.emplace(rows(), state());
  return *early_;
}

std::shared_ptr<const std::string> Lane::save() {
  auto& saved = loaded().saved;
  if (!saved) saved = std::make_shared<const std::string>(state().save());
  return saved;
}

Dot Lane::receive(Update update, Watch watch) {
  const Message message = Message::decode(update.bytes);
  if (take(message, std::move(update), watch)) take_released(early().release(message.dot), watch);
  return message.dot;
}

/// Returns whether it was applied.
bool Lane::take(const Message& message, Update update, Watch watch) {
  EarlyMessages& waiting = early();
  State& state = loaded().state;
  if (state.clock().covers(message.dot)) return false;
  if (const auto missing = state.missing_for(message)) {
    waiting.hold(message.dot, *missing, update);
    return false;
  }
  state.check(message);
  apply_message(state, message, watch.changes);
  record({message.dot}, std::move(update), watch);
  return true;
}

void Lane::take_released(std::vector<Update> released, Watch watch) {
  while (!released.empty()) {
    Update update = std::move(released.back());
    released.pop_back();
    const Message message = Message::decode(update.bytes);
    // One that proves to be forged is dropped. It must not bar the message that it waited for.
    const Result<bool> applied = attempt([&] { return take(message, std::move(update), watch); });
    if (!applied && applied.error().code != ErrorCode::invalid) throw Failure(applied.error());
    if (applied.value_or(false))
      std::ranges::move(early().release(message.dot), std::back_inserter(released));
  }
}

VectorClock Lane::load(Update update, Watch watch) {
  State other = State::decode(update.bytes);
  VectorClock clock = other.clock();
  EarlyMessages& waiting = early();
  const VectorClock risen = loaded().state.merge(std::move(other), watch.changes);
  if (risen.size() == 0) return clock;
  record({.risen = std::make_unique<VectorClock>(risen)}, std::move(update), watch);
  for (const auto& [replica, counter] : risen)
    take_released(waiting.release({replica, counter}), watch);
  return clock;
}

void Lane::record(UpdateLog::Entry entry, Update update, Watch watch) {
  Head& head = head_.edit();
  head.digest = state().digest();
  head.end = successor(head.end);
  // Merging a saved state again on opening would cost as much as reading the whole.
  head.log_bytes +=
      entry.risen ? std::max(update.bytes.size(), state().weight()) : update.bytes.size();
  unstaged_.sized(update.bytes);
  has_news_ = true;
  if (watch.updates != nullptr) watch.updates->push_back(update);
  if (!entry.risen) entry.message = std::move(update.bytes);
  loaded().log.add(std::move(entry));
  loaded().saved.reset();
}

void Lane::salvage() {
  std::vector<std::string> updates;
  // One that has lost a piece fails its checksum.
  if (std::string saved = read_pieces(rows()); attempt([&] { kind_of_state(saved); }))
    updates.push_back(std::move(saved));
  scan_log(rows(), [&](std::string_view update) { updates.emplace_back(update); });
  forget();
  rows().erase_all(row_key(Table::shared_state));
  rows().erase_all(row_key(Table::shared_log));
  head_.edit() = {};
  for (std::string& bytes : updates) {
    if (is_saved_state(bytes)) {
      load({Update::Kind::saved_state, Update::Origin::app, std::move(bytes)}, {});
    } else {
      receive({Update::Kind::message, Update::Origin::app, std::move(bytes)}, {});
    }
  }
}

void Lane::write_back() {
  if (!std::exchange(has_news_, false)) return;
  const bool is_bloated = loaded_ && !loaded_->is_drafted &&
                          head_->compacted_weight + head_->log_bytes >
                              (2 * state().weight()) + retention_.compaction_slack_bytes;
  if (is_bloated && state().weight() < limits::shared_state_bytes / 2) compact();
  stage_log();
  head_.write_back();
}

void Lane::stage_log() {
  if (unstaged_.bytes().empty()) return;
  rows().write(row_key(Table::shared_log, key_number(head_->end)),
               std::exchange(unstaged_, {}).take());
}

void Lane::compact() {
  const auto saved = save();
  rows().erase_all(row_key(Table::shared_log));
  rows().erase_all(row_key(Table::shared_state));
  for (std::size_t at = 0; at < saved->size(); at += retention_.piece_bytes) {
    rows().write(row_key(Table::shared_state, key_number(at)),
                 saved->substr(at, retention_.piece_bytes));
  }
  unstaged_ = {};
  Head& head = head_.edit();
  head = {head.digest, head.end, head.end, state().weight(), 0};
}

void Lane::forget() noexcept {
  loaded_.reset();
  early_.reset();
  unstaged_ = {};
  has_news_ = false;
}

void Lane::Head::write(PackWriter& out) const {
  out.array(5)
      .number(digest)
      .number(end)
      .number(compacted)
      .number(compacted_weight)
      .number(log_bytes);
}

Lane::Head Lane::Head::read(PackReader& in) {
  in.array_of(5);
  return {in.number<Digest>(), in.number<Serial>(), in.number<Serial>(), in.number(), in.number()};
}

}  // namespace ferry::crdt
