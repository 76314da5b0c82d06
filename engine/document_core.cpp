#include "engine/document_core.hpp"

#include "core/record.hpp"
#include "core/utf8.hpp"
#include "engine/public_forms.hpp"
#include "engine/transaction_state.hpp"

namespace ferry::engine {
namespace {

Dot to_dot(EditId edit) { return {ReplicaId{edit.replica}, Counter{edit.counter}}; }

EditId to_edit_id(Dot dot) { return {raw(dot.replica), raw(dot.counter)}; }

}  // namespace

void require_user(std::string_view user) {
  if (user.size() <= limits::user_bytes && is_utf8(user)) return;
  fail(ErrorCode::invalid, "a user's name must be UTF-8 of at most {} bytes", limits::user_bytes);
}

DocumentCore::Signals::Signals(Runtime& runtime)
    : change(runtime, merge_changes),
      refusal(runtime),
      status(runtime, keep_latest<Status>),
      progress(runtime, keep_latest<Progress>),
      message(runtime),
      presence(runtime, keep_latest<std::vector<Presence>>),
      send(runtime),
      update(runtime) {}

DocumentCore::DocumentCore(std::unique_ptr<Storage> storage, rebase::SchemaPtr schema,
                           DocumentOptions options)
    : runtime_(std::move(storage), std::move(options.executor), std::move(options.log),
               options.runtime ? options.runtime->threads_ : nullptr),
      node_(runtime_.storage(), replica_proven_by(proof_), std::chrono::steady_clock::now(),
            {.undo_depth = options.undo_depth}),
      driver_(runtime_, gate_, node_, *this),
      room_(runtime_, gate_, driver_, [this] { on_links_changed(); }),
      peers_(runtime_, gate_, driver_, node_, [this] { on_links_changed(); }),
      signals_(runtime_) {
  node_.set_proof(proof_);
  if (!options.user.empty()) node_.set_user(options.user);
  if (schema->exists()) node_.records().adopt(std::move(schema), node_.user(), wall_time());
}

void DocumentCore::close() {
  if (!gate_.close()) {
    runtime_.await_stop();
    return;
  }
  const auto flush_now = [this] {
    auto held = gate_.lock();
    driver_.flush(held);
  };
  // The first flush puts the last edits and the withdrawal on their way. The second keeps what came
  // in meanwhile.
  const Result<> flushed = attempt([&] {
    std::ignore = attempt([&] {
      {
        const auto held = gate_.lock();
        node_.set_presence(nullptr, std::chrono::steady_clock::now());
      }
      flush_now();
    });
    runtime_.loop().run_and_wait([this] {
      room_.disconnect();
      peers_.hang_up();
    });
    flush_now();
  });
  std::ignore = attempt([this] { runtime_.loop().run_and_wait([this] { driver_.stop(); }); });
  runtime_.stop_io();
  // These two wait for the app's own code, which may itself be waiting in `close`.
  room_.finish();
  runtime_.dispatcher().stop();
  flushed.value();
}

void DocumentCore::abandon() {
  if (runtime_.shares_threads() && Gate::is_any_in_transaction()) {
    runtime_.dispatcher().post(
        [self = shared_from_this()] { std::ignore = attempt([&] { self->close(); }); });
  } else {
    close();
  }
}

/// Lets the app read the node.
template <class Work>
auto DocumentCore::look(Work work) {
  const auto held = gate_.enter_to_read();
  auto result = attempt(work);
  // With a link, the next round mends the store.
  if (!result && result.error().code == ErrorCode::damaged) driver_.wake();
  return std::move(result).value();
}

std::optional<Value> DocumentCore::get(std::string_view id) {
  require_id(id);
  return look([&] { return if_present(node_.get(id)); });
}

std::vector<Value> DocumentCore::list(std::string_view type) {
  return look([&] { return listed(node_.records().view().list(id_prefix(type)), type); });
}

Value DocumentCore::read(SharedKind kind, std::string_view name) {
  return look([&] { return node_.shared().state().read(kind, name); });
}

/// Lets the app change the node.
template <class Work>
auto DocumentCore::step(Work work) {
  const auto held = gate_.enter();
  before_step();
  auto result = attempt([&] { return gate_.in_transaction(work); });
  driver_.wake();
  after_step();
  gate_.notify();
  return std::move(result).value();
}

EditId DocumentCore::transact(const std::function<void(Transaction&)>& edit, HistoryMode mode) {
  const auto make = [&](Draft& draft) { run_transaction(draft, &draft, edit); };
  return to_edit_id(step([&] { return node_.edit(make, wall_time(), mode); }));
}

std::string DocumentCore::mark(std::string id) {
  return step([&] { return node_.history().mark(std::move(id)); });
}

void DocumentCore::travel(const std::function<void(History&)>& move) {
  step([&] { node_.travel(move, wall_time()); });
}

void DocumentCore::flush() {
  auto held = gate_.enter();
  driver_.flush(held);
}

bool DocumentCore::is_decided(Dot dot) {
  return dot.counter <= node_.records().confirmed().decided(dot.replica);
}

Ruling DocumentCore::wait_for_ruling(EditId edit, std::chrono::milliseconds timeout) {
  auto held = gate_.enter();
  const Dot dot = to_dot(edit);
  if (!gate_.wait_until(held, deadline_after(timeout), [&] { return is_decided(dot); })) {
    time_out("the edit's ruling", room_.error());
  }
  return node_.records().verdicts(dot.replica).of(dot.counter);
}

Subscription DocumentCore::on_ruling(EditId edit, std::function<void(const Ruling&)> listener) {
  const auto held = gate_.enter_to_read();
  Signal<Ruling>& signal = awaited_.try_emplace(to_dot(edit), runtime_).first->second;
  Subscription subscription = signal.subscribe(std::move(listener));
  publish_rulings();
  return subscription;
}

std::vector<Refusal> DocumentCore::refusals() {
  const auto held = gate_.enter_to_read();
  return node_.records().refusals().list();
}

void DocumentCore::dismiss(std::uint64_t refusal) {
  step([&] { node_.records().refusals().dismiss(refusal); });
}

EditId DocumentCore::retry(std::uint64_t refusal) {
  return to_edit_id(step([&] { return node_.retry(refusal, wall_time()); }));
}

void DocumentCore::set_presence(Value value) {
  step([&] { node_.set_presence(std::move(value), std::chrono::steady_clock::now()); });
}

std::vector<Presence> DocumentCore::presence() {
  const auto held = gate_.enter_to_read();
  return node_.presence().others();
}

std::string DocumentCore::save() {
  auto held = gate_.enter();
  std::string saved = node_.save();
  driver_.flush(held);
  return saved;
}

std::string DocumentCore::save_shared() {
  const auto held = gate_.enter();
  return *node_.shared().save();
}

void DocumentCore::load(std::string_view saved_state) {
  step([&] { node_.load(saved_state); });
}

void DocumentCore::receive(std::string_view message) {
  step([&] { node_.receive_from_app(message); });
}

ReplicaCounters DocumentCore::vector_clock() {
  const auto held = gate_.enter_to_read();
  ReplicaCounters counters;
  for (const auto& [replica, counter] : node_.shared().state().clock())
    counters[raw(replica)] = raw(counter);
  return counters;
}

std::vector<Update> DocumentCore::updates_since(const ReplicaCounters& clock) {
  VectorClock theirs;
  for (const auto& [replica, counter] : clock)
    theirs.include(Dot{ReplicaId{replica}, Counter{counter}});
  const auto held = gate_.enter();
  return crdt::updates_since(node_.shared(), theirs);
}

SteadyTime DocumentCore::deadline_after(std::chrono::milliseconds timeout) {
  constexpr std::chrono::milliseconds longest = std::chrono::years(100);  // So as not to overflow.
  return std::chrono::steady_clock::now() + std::clamp(timeout, {}, longest);
}

void DocumentCore::time_out(std::string_view awaited, const std::optional<Error>& cause) const {
  const std::optional<Error>& why = driver_.storage_error() ? driver_.storage_error() : cause;
  fail(ErrorCode::timed_out, "timed out waiting for {}{}", awaited, why ? ": " + why->message : "");
}

Status DocumentCore::status() {
  const auto held = gate_.enter_to_read();
  return with_bytes(status_without_bytes());
}

Subscription DocumentCore::watch(std::string_view type_or_id,
                                 std::function<void(const Change&)> listener) {
  const auto held = gate_.enter_to_read();
  return watchers_.subscribe(type_or_id, std::move(listener));
}

Subscription DocumentCore::on_status(std::function<void(const Status&)> listener) {
  const auto held = gate_.enter_to_read();
  published_status_ = status_without_bytes();
  return signals_.status.subscribe(std::move(listener));
}

Status DocumentCore::with_bytes(Status status) {
  status.bytes_sent = driver_.traffic().sent;
  status.bytes_received = driver_.traffic().received;
  status.bytes_stored = runtime_.storage().size();
  return status;
}

Status DocumentCore::status_without_bytes() {
  rebase::DeviceRecords& records = node_.records();
  Status status{.user = node_.user(),
                .pending = records.pending().size(),
                .refusals = records.refusals().size(),
                .undecided = node_.linear().undecided(),
                .can_undo = node_.history().can_undo(),
                .can_redo = node_.history().can_redo(),
                .schema_version = raw(records.version()),
                .confirmed = to_confirmed(records.confirmed().standing()),
                .suspended = is_suspended_,
                .room = room_.state(),
                .room_name = node_.room_name(),
                .peers = node_.count_greeted(Role::device),
                .read_only = node_.is_reader(),
                .room_error = room_.error(),
                .peer_error = peers_.error(),
                .lan_error = peers_.lan_error(),
                .storage_error = driver_.storage_error()};
  if (!status.room_error) status.room_error = node_.schema_trouble(Role::room);
  if (auto paused = node_.schema_trouble(Role::device)) status.peer_error = std::move(paused);
  if (!status.storage_error && node_.needs_repair()) {
    status.storage_error = {
        ErrorCode::damaged,
        "the confirmed records are damaged, and await a snapshot from the room"};
  }
  return status;
}

void DocumentCore::on_links_changed() {
  publish_status();
  gate_.notify();
}

void DocumentCore::before_step() {
  node_.set_watching({signals_.change.has_listeners() || !watchers_.empty(),
                      signals_.send.has_listeners() || signals_.update.has_listeners()});
}

void DocumentCore::after_step() {
  node_.take_each_event([this](DeviceNode::Event& event) {
    if (auto* change = std::get_if<Change>(&event); change && trim_for_listeners(*change)) {
      watchers_.emit(*change);
      signals_.change.emit(std::move(*change));
    }
    if (auto* update = std::get_if<Update>(&event)) {
      const bool is_wanted_whole = signals_.update.has_listeners();
      if (update->origin == Update::Origin::local)
        signals_.send.emit(is_wanted_whole ? std::string(update->bytes) : std::move(update->bytes));
      if (is_wanted_whole) signals_.update.emit(std::move(*update));
    }
    if (auto* refusal = std::get_if<Refusal>(&event)) signals_.refusal.emit(std::move(*refusal));
    if (auto* message = std::get_if<Value>(&event)) signals_.message.emit(std::move(*message));
    if (const auto* damage = std::get_if<Error>(&event))
      runtime_.log(LogLevel::error, damage->message);
  });
  if (node_.presence().take_change() && signals_.presence.has_listeners())
    signals_.presence.emit(node_.presence().others());
  publish_rulings();
  publish_status();
}

void DocumentCore::publish_rulings() {
  for (auto next = awaited_.begin(); next != awaited_.end();) {
    const ReplicaId replica = next->first.replica;
    const auto end = awaited_.upper_bound({replica, node_.records().confirmed().decided(replica)});
    if (next != end) {
      const rebase::Verdicts verdicts = node_.records().verdicts(replica);
      for (; next != end; next = awaited_.erase(next))
        next->second.emit(verdicts.of(next->first.counter));
    }
    next = awaited_.upper_bound({replica, last_counter});
  }
}

void DocumentCore::publish_status() {
  if (!signals_.status.has_listeners()) return;
  Status status = status_without_bytes();
  if (status == published_status_) return;
  published_status_ = status;
  signals_.status.emit(with_bytes(std::move(status)));
}

}  // namespace ferry::engine
