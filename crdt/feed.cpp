#include "crdt/feed.hpp"

#include "core/limits.hpp"

namespace ferry::crdt {

void Feed::start_from(const VectorClock& clock) {
  learn(clock);
  next_ = Serial{};
  is_newcomer_ = clock.size() == 0;
}

Feed::Batch Feed::next(Lane& lane, std::size_t batch_bytes) {
  if (!next_ || is_done(lane)) return {};
  Batch batch = advance(lane, batch_bytes);
  // Or each link would keep an entry for every replica that has ever written.
  if (is_done(lane) && known_.size() > lane.retention().replicas_per_link)
    known_.exclude(lane.state().clock());
  return batch;
}

Feed::Batch Feed::advance(Lane& lane, std::size_t batch_bytes) {
  const UpdateLog& log = lane.log();
  if (*next_ < log.begin() && !known_.covers(log.before())) return whole(lane);
  // A saved state has to be passed on whole, so it goes by choice only to one who has nothing.
  if (std::exchange(is_newcomer_, false) && log.bytes() > batch_bytes + lane.state().weight())
    return whole(lane);

  Batch batch;
  std::size_t bytes = 0;
  for (next_ = std::max(*next_, log.begin()); *next_ < log.end() && bytes < batch_bytes;
       next_ = successor(*next_)) {
    const UpdateLog::Entry& entry = log.at(*next_);
    if (entry.risen && !known_.covers(*entry.risen)) return whole(lane);
    if (entry.risen || known_.covers(entry.dot)) continue;
    batch.messages.push_back(entry.message);
    bytes += entry.message.size();
    learn(entry.dot);
  }
  return batch;
}

Feed::Batch Feed::whole(Lane& lane) {
  Batch batch{.saved_state = lane.save()};
  learn(lane.state().clock());
  next_ = lane.end();
  is_newcomer_ = false;
  return batch;
}

std::vector<Update> updates_since(Lane& lane, const VectorClock& clock) {
  Feed feed;
  feed.start_from(clock);
  std::vector<Update> updates;
  while (!feed.is_done(lane)) {
    Feed::Batch batch = feed.next(lane, limits::batch_bytes);
    if (batch.saved_state)
      return {{Update::Kind::saved_state, Update::Origin::local, *batch.saved_state}};
    for (std::string& message : batch.messages) updates.push_back({.bytes = std::move(message)});
  }
  return updates;
}

}  // namespace ferry::crdt
