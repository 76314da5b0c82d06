#pragma once

#include <array>
#include <deque>

#include "engine/channel.hpp"
#include "tests/simulation/coverage.hpp"
#include "tests/simulation/host.hpp"

namespace ferry::simulation {

/// A guarantee did not hold.
class Violation : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void require(bool holds, const char* otherwise) {
  if (!holds) throw Violation(otherwise);
}

struct Slowness {
  WallTime delay{};
  WallTime time_per_byte{};
  /// With this much on its way, the sender is congested.
  std::size_t backlog_bytes = std::numeric_limits<std::size_t>::max();
};

/// Ordered links that carry the shipped frames, one when asked, and the time.
class Network {
 public:
  explicit Network(engine::Chunking chunking = {}) : chunking_(chunking) {}

  WallTime now() const { return now_; }
  /// A one-way link may time out.
  void pass_time(WallTime time);

  /// A room at either end gives the other that grant.
  engine::LinkId link(Host& one, Host& other, const std::optional<Grant>& grant = {});
  std::vector<engine::LinkId> links() const;
  Host& host_at(engine::LinkId link, std::size_t end) { return *links_.at(link).ends.at(end).host; }
  bool is_open(engine::LinkId link) const { return links_.contains(link); }
  bool has_frame_for(engine::LinkId link, std::size_t end) const;

  void slow_down(engine::LinkId link, Slowness slowness) { links_.at(link).slowness = slowness; }
  /// Tells one end that it is congested, whatever is on its way, or takes that back.
  void stall(engine::LinkId link, std::size_t end, bool is_stalled);
  /// Between these times no frame reaches one end, though its own get through. Then it times out.
  void deafen(engine::LinkId link, std::size_t end, WallTime from, WallTime timeout);

  /// Frames that are on their way are lost.
  void cut(engine::LinkId link);
  void isolate(const Host& host);

  void begin_round(Host& host);
  void commit_round(Host& host);
  /// A whole round. Returns whether it sent anything.
  bool flush(Host& host);
  /// Hands the next frame to one end, if there is one. An error cuts the link.
  bool deliver(engine::LinkId link, std::size_t end);
  /// Runs every linked host until nothing more is said, and no commit awaits another try.
  void settle();

  /// Why links have closed by themselves, since the last call.
  std::vector<Error> take_errors() { return std::exchange(errors_, {}); }
  std::uint64_t bytes_sent() const { return bytes_sent_; }
  /// Called for each message as it arrives.
  std::function<void(const engine::Message&)> on_message;
  /// If set, it counts what slow and one-way links have met.
  Coverage* coverage = nullptr;

 private:
  struct InFlight {
    std::string bytes;
    WallTime due;
  };

  struct End {
    Host* host;
    engine::Channel channel;
    std::deque<InFlight> inbox;
    WallTime deaf_from = WallTime::max();
    // As a sender.
    WallTime busy_until{};
    std::size_t backlog_bytes = 0;
    bool is_stalled = false;
    bool is_congested = false;
    bool was_congested = false;  ///< As its host's round began.
  };

  struct Link {
    std::array<End, 2> ends;
    Slowness slowness;
    WallTime timeout = WallTime::max();
  };

  void send(engine::LinkId id, Link& link, std::size_t near, const engine::Message& message);
  static void tell_of_congestion(engine::LinkId id, Link& link, std::size_t end);
  bool is_awaiting_frame(engine::LinkId link, std::size_t end) const;
  /// One end sends and the other receives. Returns whether there may be more to come.
  bool take_turn(engine::LinkId link, std::size_t end);
  void count(std::string_view path) const;

  engine::Chunking chunking_;
  std::map<engine::LinkId, Link> links_;
  engine::LinkId last_link_{};
  WallTime now_ = std::chrono::years(56);
  std::vector<Error> errors_;
  std::uint64_t bytes_sent_ = 0;
};

}  // namespace ferry::simulation
