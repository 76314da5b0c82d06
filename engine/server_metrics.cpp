#include "engine/server_metrics.hpp"

#include <string_view>
#include <utility>

#include <fmt/core.h>

#include <ferry/version.hpp>

namespace ferry::engine {
namespace {

std::string heading(std::string_view name, std::string_view help) {
  return fmt::format("# HELP ferry_{0} {1}\n# TYPE ferry_{0} {2}\n", name, help,
                     name.ends_with("_total") ? "counter" : "gauge");
}

std::string metric(std::string_view name, std::uint64_t value, std::string_view help) {
  return fmt::format("{}ferry_{} {}\n", heading(name, help), name, value);
}

}  // namespace

net::Page ServerMetrics::page() const {
  std::string text = heading("build_info", "The version of Ferry.");
  text += fmt::format("ferry_build_info{{version=\"{}\"}} 1\n", version());
  text += metric("connections", connections, "Clients that are connected.");
  text += metric("rooms", rooms, "Rooms in memory.");
  text += metric("rooms_failing", rooms_failing, "Rooms whose last commit failed.");
  text += metric("store_bytes", store_bytes, "The size of the store.");
  text += metric("connections_total", connections_ever, "Clients that have been let in.");
  text +=
      metric("failed_handshakes_total", failed_handshakes, "Requests that failed or were refused.");
  text +=
      metric("pushes_total", pushes, "Pushes and transactions on shared data that were received.");
  text += metric("sent_bytes_total", bytes_sent, "Bytes of frames that were sent.");
  text += metric("received_bytes_total", bytes_received, "Bytes of frames that were received.");

  text += heading("refused_clients_total", "Clients that were turned away or cut off.");
  for (const auto& [reason, count] : {std::pair{"token", refused.token},
                                      {"origin", refused.origin},
                                      {"authenticator_failed", refused.authenticator_failed},
                                      {"expired", refused.expired},
                                      {"revoked", refused.revoked},
                                      {"connection_limit", refused.connection_limit},
                                      {"room_limit", refused.room_limit},
                                      {"push_rate", refused.push_rate}}) {
    text += fmt::format("ferry_refused_clients_total{{reason=\"{}\"}} {}\n", reason, count);
  }
  return {.body = std::move(text), .content_type = "text/plain; version=0.0.4; charset=utf-8"};
}

}  // namespace ferry::engine
