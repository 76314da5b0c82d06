#include "engine/hosted_room.hpp"

#include "core/record.hpp"
#include "engine/public_forms.hpp"
#include "engine/transaction_state.hpp"

namespace ferry::engine {

HostedRoom::HostedRoom(std::shared_ptr<Runtime> runtime, std::string name, Rule rule,
                       rebase::SchemaPtr schema, ServerMetrics& metrics,
                       std::size_t pushes_per_second)
    : runtime_(std::move(runtime)),
      node_(runtime_->storage(), std::move(name), new_replica_id(), std::move(rule), wall_time(),
            {}, std::move(schema)),
      driver_(*runtime_, gate_, node_, *this),
      web_driver_(*runtime_, gate_, node_, driver_, *this),
      clients_(*runtime_, driver_, web_driver_, metrics, pushes_per_second),
      changes_(*runtime_, merge_changes) {}

std::optional<Value> HostedRoom::get(std::string_view id) {
  const auto held = gate_.enter_to_read();
  require_id(id);
  return if_present(node_.confirmed().record(id));
}

std::vector<Value> HostedRoom::list(std::string_view type) {
  auto held = gate_.enter_to_read();
  const auto rows = node_.confirmed().records(id_prefix(type));
  held.unlock();
  std::vector<Value> records;
  records.reserve(rows.size());
  for (const rebase::ClockedRow& row : rows) records.push_back(unpack(row.content));
  return listed(std::move(records), type);
}

Value HostedRoom::read(SharedKind kind, std::string_view name) {
  const auto held = gate_.enter_to_read();
  return node_.shared().state().read(kind, name);
}

std::vector<Presence> HostedRoom::presence() {
  const auto held = gate_.enter_to_read();
  return node_.presence().others();
}

void HostedRoom::transact(const std::function<void(Transaction&)>& edit) {
  const auto held = gate_.enter();
  before_step();
  gate_.in_transaction([&] {
    node_.edit([&](Draft& draft) { run_transaction(draft, &draft, edit); }, wall_time());
  });
  driver_.wake();
}

void HostedRoom::flush() {
  auto held = gate_.enter();
  driver_.flush(held);
}

void HostedRoom::send(const Value& message) {
  const auto held = gate_.enter();
  node_.send_to_all(message);
  driver_.wake();
}

RoomStatus HostedRoom::status() {
  const auto held = gate_.enter_to_read();
  return {to_confirmed(node_.confirmed().standing()), node_.count_clients()};
}

void HostedRoom::close() {
  gate_.close();
  auto held = gate_.lock();
  driver_.flush(held);
}

void HostedRoom::abandon() {
  clients_.drop_all();
  driver_.stop();
}

bool HostedRoom::is_idle() {
  const auto held = gate_.try_lock();
  return held && driver_.is_idle() && web_driver_.is_idle();
}

// A room that cannot commit can say nothing on a link. Its clients are told why when they return.
void HostedRoom::after_step() {
  if (is_failing()) clients_.drop_all();
}

void HostedRoom::on_round_begun() {
  unwritten_events_ = node_.take_events();
  web_driver_.on_round_begun();
}

void HostedRoom::on_round_durable() {
  web_driver_.on_round_durable();
  for (Node::Event& event : std::exchange(unwritten_events_, {})) {
    if (auto* change = std::get_if<Change>(&event); change && trim_for_listeners(*change)) {
      changes_.emit(std::move(*change));
    }
  }
}

}  // namespace ferry::engine
