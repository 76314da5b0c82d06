#pragma once

#include "crdt/lane.hpp"

namespace ferry::crdt {

/// What one other replica is known to hold of the shared lane, and so what to send it next.
class Feed {
 public:
  /// Either the messages that it lacks, in causal order, or a saved state.
  struct Batch {
    std::vector<std::string> messages;
    std::shared_ptr<const std::string> saved_state;
  };

  /// It holds all of the updates before `serial`. This takes no vector clock, however long that is.
  void start_at(Serial serial) { next_ = serial; }
  void start_from(const VectorClock& clock);
  bool is_started() const { return next_.has_value(); }
  bool is_done(Lane& lane) const { return next_ == lane.end(); }
  std::size_t known_replicas() const { return known_.size(); }

  void learn(Dot dot) { known_.include(dot); }
  void learn(const VectorClock& clock) { known_.include(clock); }

  /// About `batch_bytes` of messages at most.
  Batch next(Lane& lane, std::size_t batch_bytes);

 private:
  Batch advance(Lane& lane, std::size_t batch_bytes);
  Batch whole(Lane& lane);

  VectorClock known_;  ///< It may leave out what came before `next_`.
  std::optional<Serial> next_;
  bool is_newcomer_ = false;
};

/// All that a replica with this vector clock lacks.
std::vector<Update> updates_since(Lane& lane, const VectorClock& clock);

}  // namespace ferry::crdt
