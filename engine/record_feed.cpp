#include "engine/record_feed.hpp"

namespace ferry::engine {
namespace {

/// About what a push takes on the wire. The author is counted, since it may differ each time.
std::size_t weight_of(const rebase::Push& push) {
  constexpr std::size_t header_bytes = 10;
  return header_bytes + push.author.size() + push.bytes;
}

}  // namespace

std::optional<Message> RecordFeed::next_state(rebase::ConfirmedState& confirmed,
                                              SchemaVersion version, bool is_sound) {
  const Position here = confirmed.position();
  std::optional<Message> message;
  if (((needs_repair_ && is_sound) || version != held_) && here >= position_) {
    message = confirmed.snapshot();
    needs_repair_ &= !is_sound;
    held_ = version;
  } else if (here > position_ && version != confirmed.schema_version()) {
    message = confirmed.rows_since(position_);
  } else if (here > position_) {
    std::visit([&](auto state) { message = std::move(state); }, confirmed.since(position_));
  }
  learn(here);
  return message;
}

bool RecordFeed::is_too_new(const rebase::Push& push) const {
  return schema_ != SchemaVersion::none && push.schema_version > schema_ &&
         !heads_.covers(push.dot);
}

std::optional<Pushes> RecordFeed::next_pushes(
    rebase::DeviceRecords& records, std::size_t batch_bytes,
    const std::function<bool(const rebase::Push&)>& may_send) {
  const auto& pending = records.pending().in_order();
  Pushes batch;
  std::size_t bytes = 0;
  auto next = pending.lower_bound(next_push_);
  const auto has_next = [&] { return next != pending.end() && !is_too_new(*next->second.push); };
  for (; has_next() && bytes < batch_bytes; ++next) {
    const rebase::PushPtr& push = next->second.push;
    next_push_ = {push->stamp, {push->dot.replica, successor(push->dot.counter)}};
    if (heads_.covers(push->dot) || (may_send && !may_send(*push))) continue;
    heads_.include(push->dot);
    records.share(*push);
    batch.pushes.push_back(push);
    bytes += weight_of(*push);
  }

  held_back_ =
      has_next() || next == pending.end() ? SchemaVersion::none : next->second.push->schema_version;

  // The rest is counted once, and again only if more has come by the time that much has gone.
  const bool was_expected = bytes_to_follow_ > 0;
  bytes_to_follow_ = !has_next() || bytes_to_follow_ <= bytes ? 0 : bytes_to_follow_ - bytes;
  if (bytes_to_follow_ == 0) {
    for (; has_next(); ++next) {
      if (!heads_.covers(next->first.dot)) bytes_to_follow_ += weight_of(*next->second.push);
    }
  }
  batch.bytes_to_follow = bytes_to_follow_;
  if (batch.pushes.empty() && !was_expected) return std::nullopt;
  return batch;
}

}  // namespace ferry::engine
