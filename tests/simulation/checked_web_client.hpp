#pragma once

#include <deque>
#include <optional>
#include <string>

#include "tests/simulation/checked_room.hpp"
#include "tests/simulation/dice.hpp"

namespace ferry::simulation {

/// A plain model of tldraw's client. After each message, what it holds must be the board that the
/// room had at the clock which it was told.
class CheckedWebClient {
 public:
  CheckedWebClient(Chronicle& chronicle, CheckedRoom& room) : chronicle_(chronicle), room_(room) {}

  /// Connects, pushes, reads, stalls or drops its socket.
  void act(Dice& dice, SteadyTime now);
  void take(const tldraw::Delivery& delivery);
  void connect(SteadyTime now);
  void read_all();
  /// Messages that are on their way are lost.
  void hang_up(SteadyTime now);

  bool equals_room() const;

 private:
  void push(Dice& dice, SteadyTime now);
  void read();
  void hear(const Value& event);
  void apply(const Value& diff);
  void check();

  Chronicle& chronicle_;
  CheckedRoom& room_;
  std::optional<tldraw::ClientId> socket_;
  bool is_welcome_ = false;
  std::deque<std::string> inbox_;
  std::deque<Value> unanswered_;
  Records confirmed_;
  std::int64_t clock_ = -1;
};

}  // namespace ferry::simulation
