#pragma once

#include "core/limits.hpp"
#include "core/tables.hpp"
#include "crdt/early_messages.hpp"
#include "crdt/update_log.hpp"

namespace ferry::crdt {

/// Tests make these tiny, so that saved states and compaction are common.
struct Retention {
  std::size_t log_bytes = limits::message_log_bytes;
  std::size_t compaction_slack_bytes = limits::compaction_slack_bytes;
  std::size_t replicas_per_link = limits::replicas_per_link;
  std::size_t piece_bytes = limits::state_piece_bytes;
};

/// What the lane has done, for whoever asks. It fills in only the parts that are not null.
struct Watch {
  SharedChanges* changes = nullptr;
  std::vector<Update>* updates = nullptr;
};

/// The runtime of shared data: it takes in messages and saved states, in any order and any number
/// of times. Each one that adds something goes to the store and to the log that feeds links.
///
/// The store holds a saved state and the updates since. Both are read when the data is first
/// needed.
class Lane final : public Cache {
 public:
  Lane(Tables& tables, Retention retention);

  const Retention& retention() const { return retention_; }

  /// These two load nothing.
  Digest digest() { return head_->digest; }
  Serial end() { return head_->end; }

  const State& state() { return loaded().state; }
  const UpdateLog& log() { return loaded().log; }

  /// The state, saved. It is kept until the next update, since many links may want it.
  std::shared_ptr<const std::string> save();

  /// Applies a message, and any that were waiting for it, or holds it back. Returns its dot.
  /// A bad one changes nothing.
  Dot receive(Update update, Watch watch);
  /// Merges a saved state of shared data, and returns its vector clock. A bad one changes nothing.
  VectorClock load(Update update, Watch watch);

  /// Throws unless all that is stored loads, and matches its digest.
  void check() { early(); }
  /// Starts afresh from what is left in a store that has lost rows. Updates that come after a lost
  /// one wait for it, as early messages.
  void salvage();

  void write_back() override;
  void forget() noexcept override;

 private:
  friend class Draft;

  struct Head {
    Digest digest{};
    Serial end{};
    Serial compacted{};  ///< The stored state has the updates before this.
    std::uint64_t compacted_weight = 0;
    std::uint64_t log_bytes = 0;

    void write(PackWriter& out) const;
    static Head read(PackReader& in);
  };

  struct Loaded {
    State state;
    UpdateLog log;
    std::shared_ptr<const std::string> saved;
    /// The state has a draft's edits in it, which must not reach the store.
    bool is_drafted = false;
  };

  Loaded& loaded() { return loaded_ ? *loaded_ : load_stored(); }
  Loaded& load_stored();
  EarlyMessages& early();
  bool take(const Message& message, Update update, Watch watch);
  void take_released(std::vector<Update> released, Watch watch);
  void record(UpdateLog::Entry entry, Update update, Watch watch);
  void stage_log();
  void compact();
  /// Drops edits that were applied, and never recorded.
  void roll_back() noexcept { loaded_.reset(); }

  Retention retention_;
  SingleRow<Head> head_;
  std::optional<Loaded> loaded_;
  std::optional<EarlyMessages> early_;
  ByteWriter unstaged_;  ///< Updates that are not in a row yet.
  bool has_news_ = false;
};

}  // namespace ferry::crdt
