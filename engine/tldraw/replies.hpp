#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "engine/tldraw/rejection.hpp"
#include "rebase/network_diff.hpp"
#include "rebase/transfer.hpp"

// What the room says to web clients, as JSON text. `clock` is `ConfirmedState::number`.
namespace ferry::tldraw {

struct Welcome {
  Value request_id;
  Value schema;
  bool is_read_only = false;
  std::uint64_t clock = 0;
  rebase::Delta records;
  rebase::NetworkDiff presence;
};

std::string connect_message(const Welcome& welcome);
std::string custom_message(const Value& data);
std::string incompatibility_message(CloseReason reason);
inline constexpr std::string_view pong_message = R"({"type":"pong"})";

// Events go out in batches, inside a `data` message.

std::string patch_event(const Value& diff, std::uint64_t clock);
std::string result_event(const Value& client_clock, const Value& action, std::uint64_t clock);

}  // namespace ferry::tldraw
