#pragma once

#include <functional>

#include "engine/messages.hpp"
#include "rebase/confirmed_state.hpp"
#include "rebase/device_records.hpp"

namespace ferry::engine {

/// What the far end of one link is known to hold of the record lane, and so what to send it next.
/// Nothing is queued for a link: one that has fallen behind is given the difference, once it can
/// take it.
class RecordFeed {
 public:
  RecordFeed() = default;
  explicit RecordFeed(Hello& hello)
      : position_(hello.standing.position),
        schema_(hello.schema_version),
        held_(hello.standing.schema_version),
        heads_(std::move(hello.heads)),
        needs_repair_(hello.needs_repair) {}

  Position position() const { return position_; }
  bool needs_repair() const { return needs_repair_; }
  /// The versions of the far end's schema, and of its confirmed state.
  SchemaVersion schema() const { return schema_; }
  SchemaVersion held() const { return held_; }

  /// The far end has shown that it holds these.
  void learn(Position position) { position_ = std::max(position_, position); }
  void learn(SchemaVersion held) { held_ = std::max(held_, held); }
  void learn(Dot dot) { heads_.include(dot); }
  void learn_of_damage() { needs_repair_ = true; }

  /// A push has become pending here, perhaps among those that have been passed.
  void rewind_to(rebase::PushOrder order) { next_push_ = std::min(next_push_, order); }

  /// The confirmed state that the far end lacks to be here at `version`, if any. Unless that is the
  /// state's own version, it is a delta for the caller to translate. Only state that `is_sound`
  /// repairs.
  std::optional<Message> next_state(rebase::ConfirmedState& confirmed, SchemaVersion version,
                                    bool is_sound);

  /// The next batch of the pushes that it lacks, in view order, if any. With `may_send`, those
  /// that fail it are passed over.
  std::optional<Pushes> next_pushes(rebase::DeviceRecords& records, std::size_t batch_bytes,
                                    const std::function<bool(const rebase::Push&)>& may_send = {});
  /// The version of a push that is too new for the far end, and waits with all those behind it.
  SchemaVersion held_back() const { return held_back_; }
  bool has_pushes_to_follow() const { return bytes_to_follow_ > 0; }

 private:
  bool is_too_new(const rebase::Push& push) const;

  Position position_;
  SchemaVersion schema_{};
  SchemaVersion held_{};
  SchemaVersion held_back_{};
  VectorClock heads_;
  bool needs_repair_ = false;
  rebase::PushOrder next_push_;  ///< The far end has every pending push before this.
  std::uint64_t bytes_to_follow_ = 0;
};

}  // namespace ferry::engine
