#include "engine/driver.hpp"

#include "core/limits.hpp"

namespace ferry::engine {
namespace {

constexpr std::chrono::seconds commit_retry_delay{1};

// A round costs more than many edits do. So one that has gathered a burst of this many steps is
// not followed by another at once.
constexpr std::size_t burst_steps = 8;
constexpr std::chrono::microseconds rest_after_burst{4'000};

}  // namespace

Driver::Driver(Runtime& runtime, Gate& gate, Node& node, Owner& owner)
    : runtime_(runtime),
      gate_(gate),
      node_(node),
      owner_(owner),
      timer_(runtime.loop()),
      rest_timer_(runtime.loop()) {}

LinkId Driver::attach(std::unique_ptr<net::Connection> connection, Role far_role, LinkEvents events,
                      const std::optional<Grant>& grant) {
  const auto held = gate_.lock();
  const LinkId id = last_link_ = successor(last_link_);
  Wire::Events wire_events{
      .on_message = [this, id](Message message) { receive(id, std::move(message)); },
      .on_drained =
          [this, id] {
            const auto draining = gate_.lock();
            node_.set_congested(id, false);
            hurry();
          },
      .on_progress = [this](const Progress& progress) { owner_.on_progress(progress); },
      .on_broken = [this, id](const Error& why, bool is_ours) { drop(id, why, is_ours); },
  };
  Link& link = links_[id] = {
      far_role,
      std::make_unique<Wire>(std::move(connection), node_.role(), traffic_, std::move(wire_events)),
      std::move(events), std::make_unique<net::Timer>(runtime_.loop())};
  link.hello_timer->start(limits::handshake_time, [this, id] {
    drop(id, {ErrorCode::timed_out, "no hello came in time"}, true);
  });
  node_.open_link(id, far_role, grant);
  hurry();
  return id;
}

void Driver::dismiss(LinkId id, const Error& why) {
  if (links_.contains(id)) drop(id, why, true);
}

void Driver::detach(LinkId id) {
  const auto held = gate_.lock();
  links_.erase(id);
  node_.close_link(id);
  wake();  // The others may have to hear that it has gone.
}

void Driver::detach_all(Role far_role) {
  for (auto next = links_.begin(); next != links_.end();) {
    const auto& [id, link] = *next++;
    if (link.far_role == far_role) detach(id);
  }
}

void Driver::stop() {
  *has_stopped_ = true;
  timer_.cancel();
  rest_timer_.cancel();
}

void Driver::post(net::Task task) {
  runtime_.loop().post([has_stopped = has_stopped_, task = std::move(task)] {
    if (!*has_stopped) task();
  });
}

void Driver::receive(LinkId id, Message message) {
  if (const auto* goodbye = std::get_if<Goodbye>(&message)) {
    drop(id, {goodbye->why.code, "the other side closed the link: " + goodbye->why.message}, false);
    return;
  }
  auto held = gate_.lock();
  owner_.before_step();
  if (const auto lay = attempt([&] { return node_.groundwork_for(message); }); lay && *lay) {
    held.unlock();
    std::ignore = attempt(*lay);  // The node will meet any failure again.
    held.lock();
    owner_.before_step();
  }
  const Result<> received = attempt([&] {
    if (const auto& screen = links_.at(id).events.on_message) screen(message);
    gate_.in_transaction([&] {
      node_.receive(id, std::move(message), {wall_time(), std::chrono::steady_clock::now()});
    });
  });
  wake();
  if (!received) {
    drop(id, received.error(), true);
    return;
  }
  Link& link = links_.at(id);
  if (std::exchange(link.hello_timer, nullptr)) {
    link.events.on_greeted();
    hurry();
  }
  if (node_.unwritten_bytes() > limits::unwritten_bytes) {
    link.wire->connection().pause_reading();
    link.is_paused = true;
  }
  owner_.after_step();
  gate_.notify();
}

void Driver::drop(LinkId id, const Error& why, bool says_goodbye) {
  const auto held = gate_.lock();
  Link& link = links_.at(id);
  if (says_goodbye) link.wire->say_goodbye(why);
  const Link closing = std::move(link);  // Kept to the end, since `why` may belong to it.
  detach(id);
  closing.events.on_closed(why);
  owner_.after_step();
  gate_.notify();
}

void Driver::wake() {
  ++steps_;
  if (std::exchange(is_awake_, true) || round_ || is_resting_) return;
  post([this] { begin_round(); });
}

void Driver::hurry() {
  is_hurried_ = true;
  if (std::exchange(is_resting_, false)) is_awake_ = false;
  wake();
}

void Driver::flush(Gate::Lock& held) {
  const std::uint64_t round = rounds_begun_ + 1;
  const std::uint64_t failures = failed_commits_;
  hurry();
  if (awaits_retry_) submit();
  gate_.wait(held, [&] { return rounds_durable_ >= round || failed_commits_ > failures; });
  if (rounds_durable_ < round) throw Failure(last_failure_);
}

void Driver::begin_round() {
  auto held = gate_.lock();
  is_awake_ = is_hurried_ = false;
  Result<Round> round =
      attempt([&] { return node_.begin_round(std::chrono::steady_clock::now()); });
  if (!round) {
    note_failure(round.error());
    return;
  }
  round_ = std::move(*round);
  ++rounds_begun_;
  owner_.on_round_begun();
  // A room's rounds keep the pace of its sends, so that one commit serves all of its links.
  const bool was_burst = std::exchange(steps_, 0) >= burst_steps;
  rest_until_ = std::chrono::steady_clock::now() +
                std::max(node_.send_interval(), rest_after_burst * (was_burst ? 1 : 0));
  for (auto& [id, link] : links_) {
    if (std::exchange(link.is_paused, false)) link.wire->connection().resume_reading();
  }
  // A store is verified before any of it is sent.
  if (round_->batch() || (!links_.empty() && !runtime_.storage().is_verified())) {
    submit();
  } else {
    held.unlock();
    finish_round({});
  }
}

void Driver::submit() {
  awaits_retry_ = false;
  static const RowBatch nothing{{}, std::make_shared<const RowChanges>()};
  runtime_.commits().submit(round_->batch().value_or(nothing), [this](const Result<>& committed) {
    post([this, committed] { finish_round(committed); });
  });
}

void Driver::finish_round(Result<> committed) {
  std::optional<RowBatch> written;  // It may be large, so it is freed with the gate open.
  auto held = gate_.lock();
  if (!committed && committed.error().code == ErrorCode::damaged)
    committed = mend(committed.error());
  if (!committed) {
    awaits_retry_ = true;
    note_failure(committed.error());
    return;
  }
  written = round_->batch();
  const std::vector<Outgoing> messages = std::move(*round_).committed();
  round_.reset();
  rounds_durable_ = rounds_begun_;
  storage_error_.reset();
  node_.set_storage_error(std::nullopt);
  owner_.on_round_durable();
  owner_.after_step();
  gate_.notify();

  if (!is_hurried_) rest();
  if (std::exchange(is_awake_, false)) {
    wake();
  } else if (const auto due = node_.next_due()) {
    resume_after(
        std::chrono::ceil<std::chrono::microseconds>(*due - std::chrono::steady_clock::now()));
  }
  held.unlock();
  SharedFrames shared;
  for (const Outgoing& outgoing : messages) send(outgoing, shared);
}

void Driver::rest() {
  const auto left = rest_until_ - std::chrono::steady_clock::now();
  is_resting_ = left.count() > 0;
  if (!is_resting_) return;
  rest_timer_.start(std::chrono::ceil<std::chrono::microseconds>(left), [this] {
    auto held = gate_.lock();
    if (!std::exchange(is_resting_, false) || !is_awake_) return;
    held.unlock();
    begin_round();
  });
}

Result<> Driver::mend(const Error& damage) {
  if (lasting_damage_) return *lasting_damage_;
  // The node cannot stand by what it has told its links, or is about to.
  while (!links_.empty())
    drop(links_.begin()->first, {ErrorCode::network, "the store is being mended"}, true);
  const Result<> mended = attempt([&] { owner_.mend_store(damage); });
  if (mended) {
    runtime_.log(LogLevel::warning, damage.message + "; it has been written anew without that");
  } else if (mended.error().code == ErrorCode::damaged) {
    lasting_damage_ = mended.error();
  }
  return mended;
}

void Driver::note_failure(const Error& error) {
  if (storage_error_ != error) runtime_.log(LogLevel::error, "cannot store: " + error.message);
  storage_error_ = last_failure_ = error;
  node_.set_storage_error(error);
  ++failed_commits_;
  resume_after(commit_retry_delay);
  owner_.after_step();
  gate_.notify();
}

void Driver::resume_after(std::chrono::microseconds delay) {
  timer_.start(delay, [this] {
    const auto held = gate_.lock();
    wake();
    if (awaits_retry_) submit();
  });
}

void Driver::send(const Outgoing& outgoing, SharedFrames& shared) {
  const auto link = links_.find(outgoing.link);
  if (link == links_.end()) return;
  Wire& wire = *link->second.wire;
  const auto* goodbye = std::get_if<Goodbye>(&outgoing.message);
  const Result<> sent =
      goodbye ? goodbye->why : attempt([&] { wire.send(outgoing.message, shared); });
  if (!sent) {
    drop(outgoing.link, sent.error(), true);
  } else if (wire.is_congested()) {
    const auto held = gate_.lock();
    node_.set_congested(outgoing.link, true);
  }
}

}  // namespace ferry::engine
