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
  enrol(std::move(admission), [&](Place client) {
    Driver::LinkEvents events{
        .on_greeted = [this, client] { note_joined(*client, "joined"); },
        .on_closed = [this, client](const Error& why) { note_left(client, why); },
        .on_message = [this,
                       client](const Message& message) { screen(*client, count_pushes(message)); },
    };
    const LinkId link = driver_.attach(std::move(connection), Role::device, std::move(events),
                                       client->admission.grant);
    client->dismiss = [this, link](const Error& why) { driver_.dismiss(link, why); };
  });
}

void RoomClients::admit_web(std::unique_ptr<net::TextConnection> connection, Admission admission,
                            tldraw::Visitor visitor) {
  enrol(std::move(admission), [&](Place client) {
    WebDriver::Events events{
        .on_connected = [this, client] { note_joined(*client, "joined from the web"); },
        .on_closed = [this, client](const Error& why) { note_left(client, why); },
        .screen = [this, client]() -> std::optional<tldraw::Closing> {
          const Result<> screened = attempt([&] { screen(*client, 1); });
          if (screened) return std::nullopt;
          // With a token that has expired, the page may come back with a fresh one.
          if (screened.error().code == ErrorCode::denied) return tldraw::Closing{screened.error()};
          return tldraw::Closing{screened.error(), tldraw::CloseReason::rate_limited};
        },
    };
    const auto id =
        web_driver_.attach(std::move(connection), std::move(visitor), std::move(events));
    client->dismiss = [this, id](const Error& why) { web_driver_.dismiss(id, why); };
  });
}

void RoomClients::enrol(Admission admission, const std::function<void(Place client)>& attach) {
  std::list<Client> newcomer;  // Apart from the rest until nothing more can throw.
  const auto client = newcomer.emplace(newcomer.end(), runtime_.loop(), std::move(admission));
  client->rate = rate_for(client->admission.grant);
  if (const auto time_left = client->admission.time_left()) {
    client->expiry.start(*time_left, [this, client] { dismiss(*client, expired()); });
  }
  attach(client);
  clients_.splice(clients_.end(), newcomer);
  ++metrics_.connections;
  ++metrics_.connections_ever;
}

// That may destroy the client, so the function is copied first.
void RoomClients::dismiss(const Client& client, const Error& why) {
  const auto dismiss = client.dismiss;
  dismiss(why);
}

void RoomClients::note_joined(const Client& client, std::string_view how) {
  log(LogLevel::info, client, std::string(how) + terms_of(client.admission.grant));
}

void RoomClients::note_left(Place client, const Error& why) {
  log(why.code == ErrorCode::network ? LogLevel::info : LogLevel::warning, *client,
      "left: " + why.message);
  clients_.erase(client);
  --metrics_.connections;
}

void RoomClients::recheck(const Doorkeeper& doorkeeper) {
  for (auto next = clients_.begin(); next != clients_.end();) {
    const Client& client = *next++;
    if (const std::optional<Error> why = doorkeeper.recheck(client.admission)) {
      ++metrics_.refused.revoked;
      dismiss(client, *why);
    }
  }
}

void RoomClients::drop_all() {
  driver_.detach_all(Role::device);
  web_driver_.detach_all();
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

void RoomClients::screen(const Client& client, std::size_t pushes) {
  // The timer stands still while the machine sleeps.
  if (const auto left = client.admission.time_left(); left && left->count() <= 0) {
    throw Failure(expired());
  }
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
