#pragma once

#include <ferry/refusal.hpp>

#include "core/ids.hpp"
#include "core/message_pack.hpp"
#include "rebase/append_set.hpp"
#include "rebase/network_diff.hpp"

namespace ferry::rebase {

/// Word that the room did not do a run of one replica's pushes as they asked.
struct RefusalNote {
  Dot last;
  Counter after{};  ///< The run is the counters above this, through `last`.
  Ruling ruling;
  AppendSet skipped;  ///< The appends of the push that did not fit.

  void write(PackWriter& out) const;
  static RefusalNote read(PackReader& in);
};

/// How far the room has ruled on one replica's pushes.
struct Decided {
  ReplicaId replica{};
  Counter counter{};
  Counter last_refused{};

  void write(PackWriter& out) const;
  static Decided read(PackReader& in);
};

/// One tick of the room's clock: all that a copy of its confirmed state needs to follow it.
struct RulingEntry {
  Dot dot;  ///< All zeros for an edit by the server's own code.
  NetworkDiff effect;
  std::vector<RefusalNote> refusals;

  void write(PackWriter& out) const;
  static RulingEntry read(PackReader& in);
};

/// These two handle three items: outcome, reason and message.
void write_ruling(PackWriter& out, const Ruling& ruling);
Ruling read_ruling(PackReader& in);

/// The rulings on one replica's decided pushes, worked out from the refusals that are still known.
class Verdicts {
 public:
  /// `notes` are in order. Counters up to `doubtful` may have had a refusal that was pruned.
  Verdicts(std::vector<RefusalNote> notes, Counter doubtful)
      : notes_(std::move(notes)), doubtful_(doubtful) {}

  Ruling of(Counter counter) const;
  AppendSet skipped_of(Counter counter) const;

 private:
  std::vector<RefusalNote>::const_iterator first_from(Counter counter) const;

  std::vector<RefusalNote> notes_;
  Counter doubtful_;
};

}  // namespace ferry::rebase
