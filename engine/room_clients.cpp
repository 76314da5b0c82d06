#include "engine/room_clients.hpp"

#include <algorithm>
#include <utility>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::engine {
namespace {

std::size_t count_pushes(const Message& message) {
  if (const auto* batch = std::get_if<Pushes>(&message)) return batch->pushes.size();
  if (const auto* batch = std::get_if<SharedMessages>(&message)) return batch->messages.size();
  if (const auto* submit = std::get_if<linear::Submit>(&message))
    return std::max<std::size_t>(submit->submission.change.edits.size(), 1);
  return 0;
}

std::string terms_of(const std::optional<Grant>& grant) {
  if (!grant) return "";
  const std::string id = grant->token_id.empty() ? "" : ", token id " + in_quotes(grant->token_id);
  return (grant->read_only ? " to read" : " to write") + id;
}

}  // namespace

void RoomClients::admit(std::unique_ptr<net::Connection> connection, Admission admission) {
  std::list<Client> newcomer;  // Apart from the rest until nothing more can throw.
  const auto client = newcomer.emplace(newcomer.end(), runtime_.loop(), std::move(admission));
  const std::optional<Grant>& grant = client->admission.grant;
  client->rate = rate_for(grant);
  if (const auto time_left = client->admission.time_left()) {
    client->expiry.start(*time_left, [this, client] { driver_.dismiss(client->link, expired()); });
  }
  Driver::LinkEvents events{
      .on_greeted =
          [this, client] {
            log(LogLevel::info, *client, "joined" + terms_of(client->admission.grant));
          },
      .on_closed =
          [this, client](const Error& why) {
            log(why.code == ErrorCode::network ? LogLevel::info : LogLevel::warning, *client,
                "left: " + why.message);
            clients_.erase(client);
            --metrics_.connections;
          },
      .on_message = [this, client](const Message& message) { screen(*client, message); },
  };
  client->link = driver_.attach(std::move(connection), Role::device, std::move(events), grant);
  clients_.splice(clients_.end(), newcomer);
  ++metrics_.connections;
  ++metrics_.connections_ever;
}

void RoomClients::recheck(const Doorkeeper& doorkeeper) {
  for (auto next = clients_.begin(); next != clients_.end();) {
    const Client& client = *next++;
    if (const std::optional<Error> why = doorkeeper.recheck(client.admission)) {
      ++metrics_.refused.revoked;
      driver_.dismiss(client.link, *why);
    }
  }
}

void RoomClients::drop_all() {
  driver_.detach_all(Role::device);
  metrics_.connections -= clients_.size();
  clients_.clear();
}

std::shared_ptr<RateLimit> RoomClients::rate_for(const std::optional<Grant>& grant) {
  auto fresh = std::make_shared<RateLimit>(pushes_per_second_);
  if (!grant) return fresh;
  std::erase_if(rates_, [now = std::chrono::steady_clock::now()](const auto& entry) {
    return entry.second.use_count() == 1 && entry.second->is_rested(now);
  });
  return rates_.try_emplace(grant->user, std::move(fresh)).first->second;
}

void RoomClients::screen(const Client& client, const Message& message) {
  // The timer stands still while the machine sleeps.
  if (const auto left = client.admission.time_left(); left && left->count() <= 0) {
    throw Failure(expired());
  }
  const std::size_t pushes = count_pushes(message);
  if (!client.rate->take(std::max<std::size_t>(pushes, 1), std::chrono::steady_clock::now())) {
    ++metrics_.refused.push_rate;
    fail(ErrorCode::too_large, "this user is over the room's rate limit of {} pushes a second",
         pushes_per_second_);
  }
  metrics_.pushes += pushes;
}

Error RoomClients::expired() {
  ++metrics_.refused.expired;
  return {ErrorCode::denied, "the token has expired"};
}

void RoomClients::log(LogLevel level, const Client& client, std::string_view news) {
  const auto& [credentials, grant] = client.admission;
  runtime_.log(
      level, fmt::format("room {}: {}{} {}", credentials.room,
                         grant ? in_quotes(grant->user) + " at " : "", credentials.address, news));
}

}  // namespace ferry::engine
