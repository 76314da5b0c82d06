#pragma once

#include <array>
#include <deque>

#include "engine/channel.hpp"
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

/// Ordered links that carry the shipped frames, one when asked, and the time.
class Network {
 public:
  explicit Network(engine::Chunking chunking = {}) : chunking_(chunking) {}

  WallTime now() const { return now_; }
  void pass_time(WallTime time) { now_ += time; }

  /// A room at either end gives the other that grant.
  engine::LinkId link(Host& one, Host& other, const std::optional<Grant>& grant = {});
  std::vector<engine::LinkId> links() const;
  Host& host_at(engine::LinkId link, std::size_t end) { return *links_.at(link)[end].host; }
  bool is_open(engine::LinkId link) const { return links_.contains(link); }
  bool has_frame_for(engine::LinkId link, std::size_t end) const {
    return is_open(link) && !links_.at(link)[end].inbox.empty();
  }

  /// Frames that are on their way are lost.
  void cut(engine::LinkId link);
  void isolate(const Host& host);

  void begin_round(Host& host);
  void commit_round(Host& host);
  /// A whole round. Returns whether it sent anything.
  bool flush(Host& host);
  /// Hands the next frame to one end, if there is one. An error cuts the link.
  bool deliver(engine::LinkId link, std::size_t end);
  /// Runs every linked host until nothing more is said.
  void settle();

  /// Why links have closed by themselves, since the last call.
  std::vector<Error> take_errors() { return std::exchange(errors_, {}); }
  std::uint64_t bytes_sent() const { return bytes_sent_; }
  /// Called for each message as it arrives.
  std::function<void(const engine::Message&)> on_message;

 private:
  struct End {
    Host* host;
    engine::Channel channel;
    std::deque<std::string> inbox;
  };

  engine::Chunking chunking_;
  std::map<engine::LinkId, std::array<End, 2>> links_;
  engine::LinkId last_link_{};
  WallTime now_ = std::chrono::years(56);
  std::vector<Error> errors_;
  std::uint64_t bytes_sent_ = 0;
};

}  // namespace ferry::simulation
