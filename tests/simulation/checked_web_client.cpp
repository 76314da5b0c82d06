#include "tests/simulation/checked_web_client.hpp"

#include <algorithm>
#include <utility>

#include <ferry/json.hpp>

#include "core/failure.hpp"
#include "rebase/diff_json.hpp"
#include "tests/simulation/network.hpp"
#include "tests/simulation/random_edits.hpp"

namespace ferry::simulation {
namespace {

Records board_of(Records records) {
  std::erase_if(records, [](const auto& entry) { return entry.second["typeName"].is_null(); });
  return records;
}

}  // namespace

void CheckedWebClient::act(Dice& dice, SteadyTime now) {
  const std::size_t roll = dice.below(20);
  if (!socket_) {
    // One that has been here stays away a while, so that a restored room can pass its clock.
    if (clock_ < 0 || roll < 2) connect(now);
  } else if (roll < 1) {
    hang_up(now);
  } else if (roll < 3) {
    room_.node().web().set_congested(*socket_, roll == 1);
  } else if (roll < 10 && is_welcome_) {
    push(dice, now);
  } else {
    for (std::size_t left = 1 + dice.below(4); left > 0 && !inbox_.empty(); --left) read();
  }
}

void CheckedWebClient::connect(SteadyTime now) { socket_ = room_.connect_web_client(clock_, now); }

void CheckedWebClient::hang_up(SteadyTime now) {
  if (socket_) room_.node().web().close(*socket_, now);
  socket_.reset();
  is_welcome_ = false;
  inbox_.clear();
  unanswered_.clear();
}

void CheckedWebClient::take(const tldraw::Delivery& delivery) {
  if (delivery.client != socket_) return;
  require(!delivery.closing, "the room closed a web client");
  inbox_.insert(inbox_.end(), delivery.messages.begin(), delivery.messages.end());
}

void CheckedWebClient::push(Dice& dice, SteadyTime now) {
  rebase::Draft draft([this](std::string_view id) { return find_in(confirmed_, std::string(id)); });
  if (!attempt([&] { make_random_edit(dice, draft, false); })) return;
  rebase::Edit edit = std::move(draft).finish();
  for (const rebase::RecordChange& change : edit.changes) {
    if (!change.after.is_null() && change.after["typeName"].is_null()) return;
  }
  unanswered_.push_back(rebase::to_value(edit.request.diff));
  room_.push_from_web(*socket_, edit.request.diff, now);
}

void CheckedWebClient::read_all() {
  while (!inbox_.empty()) read();
}

void CheckedWebClient::read() {
  const Value message = parse_json(inbox_.front()).value();
  inbox_.pop_front();
  require(is_welcome_ == (message["type"] == "data"), "a web client's welcome was not first");
  if (!std::exchange(is_welcome_, true)) {
    const bool wipes = message["hydrationType"] == "wipe_all";
    if (wipes) confirmed_.clear();
    if (clock_ >= 0) ++chronicle_.coverage[wipes ? "web client wiped" : "web client given a delta"];
    hear(message);
  }
  for (const Value& event : message["data"].as_array()) hear(event);
}

void CheckedWebClient::hear(const Value& event) {
  if (event["type"] == "push_result") {
    require(!unanswered_.empty(), "a web client got a result that it did not ask for");
    const Value& action = event["action"];
    apply(action == "commit" ? unanswered_.front() : action["rebaseWithDiff"]);
    unanswered_.pop_front();
    if (action.is_object()) ++chronicle_.coverage["web push rebased"];
  } else {
    apply(event["diff"]);
  }
  clock_ = event["serverClock"].as_int();
  check();
}

void CheckedWebClient::apply(const Value& diff) {
  for (const auto& [id, written] : diff.as_object()) {
    if (id.starts_with("instance_presence:")) continue;
    const Array& op = written.as_array();
    if (op.at(0) == "put") {
      confirmed_[id] = op.at(1);
    } else if (op.at(0) == "remove") {
      confirmed_.erase(id);
    } else {
      require(confirmed_.contains(id) || chronicle_.has_shared_numbers,
              "a web client got a patch of a record that it lacks");
      rebase::apply_fields(rebase::to_object_diff(op.at(1)), confirmed_[id]);
    }
  }
}

void CheckedWebClient::check() {
  if (chronicle_.has_shared_numbers) return;
  const auto told = chronicle_.numbered.find(static_cast<std::uint64_t>(clock_));
  require(told != chronicle_.numbered.end(), "a web client was told a clock that never was");
  const auto& [position, records] = told->second;
  const auto follows = [term = position.term](const auto& durable) {
    return std::ranges::count(durable.second->terms, term) > 0;
  };
  require(std::any_of(chronicle_.history.lower_bound(position), chronicle_.history.end(), follows),
          "G6: a web client was told of what the room's disk did not hold");
  require(confirmed_ == board_of(records), "G2: a web client differs from the room at its clock");
}

bool CheckedWebClient::equals_room() const {
  return unanswered_.empty() &&
         (chronicle_.has_shared_numbers || confirmed_ == board_of(room_.records()));
}

}  // namespace ferry::simulation
