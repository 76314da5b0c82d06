// The calls of `DeviceNode` that speak on its links.
#include <algorithm>
#include <set>

#include "core/failure.hpp"
#include "engine/device_node.hpp"
#include "engine/room_name.hpp"
#include "rebase/groundwork.hpp"

namespace ferry::engine {

std::uint64_t DeviceNode::probe(Role far_role) {
  return ++(far_role == Role::room ? room_probe_ : peer_probe_);
}

bool DeviceNode::is_answered(Role far_role, std::uint64_t probe) {
  bool is_any = false;
  for (const auto& [id, link] : links()) {
    if (link.far_role != far_role) continue;
    if (link.probe_answered < probe) return false;
    is_any = true;
  }
  return is_any;
}

bool DeviceNode::has_link(Role far_role) {
  return std::ranges::any_of(links(),
                             [&](const auto& entry) { return entry.second.far_role == far_role; });
}

bool DeviceNode::is_reader() {
  return std::ranges::any_of(links(), [](const auto& entry) { return entry.second.is_read_only; });
}

std::size_t DeviceNode::count_greeted(Role far_role) {
  std::set<ReplicaId> replicas;
  for (const auto& [id, link] : links()) {
    if (link.far_role == far_role && link.is_greeted) replicas.insert(link.replica);
  }
  return replicas.size();
}

Hello DeviceNode::hello() {
  return {.user = user(),
          .room_name = room_name(),
          .schema_version = records_.schema()->version(),
          .standing = records_.confirmed().standing(),
          .needs_repair = needs_repair(),
          .heads = records_.pending().heads()};
}

void DeviceNode::greet(Link& link, const Hello& hello, WallTime /*now*/) {
  if (hello.replica == replica()) fail(ErrorCode::invalid, "the document has dialled itself");
  join_room(hello.room_name);
  if (!hello.needs_repair) compare_with(link, hello.standing);
  link.is_read_only = link.far_role == Role::room && hello.is_read_only;
  if (link.is_read_only && proofs_.present())
    link.notices.emplace_back(Proofs{{*proofs_.present()}});
  if (link.far_role != Role::room) return;
  part(linear_link_);
  link.notices.emplace_back(linear_.join(link.is_read_only));
  linear_link_ = link.id;
}

void DeviceNode::part(LinkId id) {
  if (id == linear_link_) announce({{Origin::remote}}, linear_.leave());
}

void DeviceNode::join_room(const std::string& name) {
  require_same_room(room_name(), name);
  if (name.empty() || name == room_name()) return;
  identity_.edit().room_name = name;
  tell_all(Belongs{name});
}

void DeviceNode::handle(Link& link, Message& message, WallTime /*now*/) {
  const bool is_peer = link.far_role == Role::device;
  if (const auto* rulings = std::get_if<rebase::Rulings>(&message)) {
    receive_state(link, *rulings);
  } else if (const auto* delta = std::get_if<rebase::Delta>(&message)) {
    receive_state(link, *delta);
  } else if (const auto* batch = std::get_if<Pushes>(&message); batch && is_peer) {
    receive_pushes(link, *batch);
  } else if (const auto* belongs = std::get_if<Belongs>(&message); belongs && is_peer) {
    join_room(belongs->room_name);
  } else if (auto* custom = std::get_if<Custom>(&message); custom && !is_peer) {
    raise(std::move(custom->value));
  } else if (const auto* news = std::get_if<linear::News>(&message); news && !is_peer) {
    if (link.id == linear_link_) announce_report(linear_.receive(*news));
  } else {
    refuse_message();
  }
}

std::function<void()> DeviceNode::groundwork_for(Message& message) {
  auto* delta = std::get_if<rebase::Delta>(&message);
  if (delta == nullptr || !records_.is_first(*delta)) return nullptr;
  return [delta, schema = is_watching() ? records_.schema() : nullptr] {
    delta->groundwork = std::make_shared<rebase::Groundwork>(*delta, schema.get());
  };
}

void DeviceNode::receive_pushes(Link& link, const Pushes& batch) {
  announce_news(records_.receive(nullptr, batch.pushes, interest()), {{Origin::remote}});
  for (const rebase::PushPtr& push : batch.pushes) {
    link.feed.learn(push->dot);
    offer(*push, &link);
  }
}

template <class State>
void DeviceNode::receive_state(Link& link, const State& state) {
  bool repairs = false;
  if constexpr (std::is_same_v<State, rebase::Delta>) repairs = is_repair(link, state);
  const SchemaVersion version = state.to.schema_version;
  const bool may_take = link.far_role == Role::room || records_.can_take(version);
  if ((repairs && may_take) || is_wanted(state.to, link.far_role)) {
    records_.schema()->require_reach(version, "the other side's state");
    announce_news(records_.receive(state, interest()), {{Origin::remote}});
  } else if (may_take && version != records_.confirmed().schema_version()) {
    // The sender would go on as if this had been taken.
    fail(ErrorCode::network, "another link has overtaken a snapshot at a new schema version");
  }
  if (repairs && may_take) identity_.edit().needs_repair = false;
  link.feed.learn(state.to.position);
  link.feed.learn(version);
  compare_with(link, state.to);
}

bool DeviceNode::is_wanted(rebase::Standing offered, Role from) {
  const Position here = records_.confirmed().position();
  if (offered.schema_version == records_.confirmed().schema_version())
    return offered.position > here;
  return offered.position >= here &&
         (from == Role::room || records_.can_take(offered.schema_version));
}

bool DeviceNode::is_repair(const Link& link, const rebase::Delta& delta) {
  if (!needs_repair() || delta.from) return false;
  if (delta.to.position >= records_.confirmed().position()) return true;
  // Another link has moved this device on since the snapshot was made, so ask again.
  if (link.far_role == Role::room) tell_all(Repair{});
  return false;
}

void DeviceNode::compare_with(const Link& link, rebase::Standing theirs) {
  const rebase::Standing ours = records_.confirmed().standing();
  if (theirs.position != ours.position || theirs.schema_version != ours.schema_version ||
      needs_repair()) {
    return;
  }
  const bool is_room = link.far_role == Role::room;
  if (theirs.digest == ours.digest) {
    if (is_room) vouched_for_ = ours.position;
  } else if (is_room || vouched_for_ != ours.position) {
    identity_.edit().needs_repair = true;
    tell_all(Repair{});
    raise(
        Error{ErrorCode::damaged,
              fmt::format(
                  "the records at clock {} differ from the {}'s, so a snapshot has been asked for",
                  raw(ours.position.clock), is_room ? "room" : "peer")});
  }
}

bool DeviceNode::feed_records(Link& link, std::vector<Message>& out) {
  const bool has_all_records = feed_record_lane(link, out);
  return (link.id != linear_link_ || feed_linear(out)) && has_all_records;
}

bool DeviceNode::feed_linear(std::vector<Message>& out) {
  announce_report(linear_.refuse_if_read_only());
  for (linear::Submit& submit : linear_.submit(batch_bytes())) out.emplace_back(std::move(submit));
  return !linear_.has_unsent();
}

bool DeviceNode::feed_record_lane(Link& link, std::vector<Message>& out) {
  const Position here = records_.confirmed().position();
  const bool is_behind = link.feed.position() < here;
  const SchemaVersion version = records_.confirmed().schema_version();
  if (link.far_role == Role::room) {
    if (is_behind) out.emplace_back(Moved{here});
    link.feed.learn(here);
  } else if (mismatch_with(link)) {
    return true;
  } else if (!needs_repair() && version >= link.feed.held()) {
    auto state = link.feed.next_state(records_.confirmed(), version, vouched_for_ == here);
    if (state) out.push_back(std::move(*state));
  }

  // Pushes may build on confirmed state, so a peer that cannot be given that gets none.
  if (link.feed.position() >= here) {
    if (link.is_read_only) {
      feed_own_pushes(link, out);
    } else if (auto batch = link.feed.next_pushes(records_, batch_bytes())) {
      out.emplace_back(std::move(*batch));
    }
    if (link.feed.has_pushes_to_follow()) return false;
  }
  return true;
}

void DeviceNode::feed_own_pushes(Link& link, std::vector<Message>& out) {
  std::set<ReplicaProof> shown;
  auto batch = link.feed.next_pushes(records_, batch_bytes(), [&](const rebase::Push& push) {
    const std::optional<ReplicaProof> proof = proofs_.find(push.dot.replica);
    if (proof) shown.insert(*proof);
    return proof.has_value();
  });
  if (!batch) return;
  if (proofs_.present()) shown.insert(*proofs_.present());  // Its presence needs that one.
  out.emplace_back(Proofs{{shown.begin(), shown.end()}});
  out.emplace_back(std::move(*batch));
}

/// A device with no schema takes its version from the state that it holds, and can move up to any.
std::optional<Error> DeviceNode::mismatch_with(const Link& peer) {
  const bool has_theirs = peer.feed.schema() != SchemaVersion::none;
  const SchemaVersion theirs = has_theirs ? peer.feed.schema() : peer.feed.held();
  const SchemaVersion ours = records_.version();
  if (theirs == ours || !(ours < theirs ? records_.schema()->exists() : has_theirs)) return {};
  return Error{
      ours < theirs ? ErrorCode::schema_too_old : ErrorCode::schema_too_new,
      fmt::format("records are paused with a peer at schema version {}, as this device is at {}",
                  raw(theirs), raw(ours))};
}

std::optional<Error> DeviceNode::schema_trouble(Role far_role) {
  for (const auto& [id, link] : links()) {
    if (link.far_role != far_role || !link.is_greeted) continue;
    if (auto error = far_role == Role::device ? mismatch_with(link) : std::nullopt) return error;
    if (link.feed.held_back() == SchemaVersion::none) continue;
    return Error{ErrorCode::schema_too_new,
                 fmt::format("pushes at schema version {} wait, as the other side is at {}",
                             raw(link.feed.held_back()), raw(link.feed.schema()))};
  }
  return std::nullopt;
}

// A link whose hello has still to be made will find it in there.
void DeviceNode::tell_all(const Message& notice) {
  for (auto& [id, link] : links()) {
    const auto is_same = [&](const Message& other) { return other.index() == notice.index(); };
    if (link.has_made_hello && std::ranges::none_of(link.notices, is_same))
      link.notices.push_back(notice);
  }
}

void DeviceNode::offer(const rebase::Push& push, const Link* except) {
  for (auto& [id, link] : links()) {
    if (&link != except) link.feed.rewind_to(push.order());
  }
}

}  // namespace ferry::engine
