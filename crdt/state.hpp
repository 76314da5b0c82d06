#pragma once

#include "crdt/dot_map.hpp"
#include "crdt/message.hpp"
#include "crdt/sequence.hpp"
#include "crdt/tally.hpp"

namespace ferry::crdt {

/// All of a document's shared values, after every transaction up to a vector clock.
/// Where a call takes `changes`, it adds what it did to them, unless they are null.
class State {
 public:
  const VectorClock& clock() const { return clock_; }
  /// A hash of the clock, which is kept up to date so that it costs nothing to ask.
  Digest digest() const { return digest_; }
  Stamp highest_stamp() const { return highest_stamp_; }
  /// What a replica's next message must say that it follows.
  std::vector<Dot> latest_besides(ReplicaId author) const;

  /// A value that has never been written is empty.
  const Sequence& sequence(SharedKind kind, std::string_view name) const;
  const DotMap& dot_map(SharedKind kind, std::string_view name) const;
  std::int64_t counter(std::string_view name) const;
  /// As JSON data. A set is a sorted array.
  Value read(SharedKind kind, std::string_view name) const;

  /// A dot that a message follows, and that is not here yet.
  std::optional<Dot> missing_for(const Message& message) const;
  /// Throws if a message whose turn has come names an element that does not exist.
  void check(const Message& message) const;

  /// A message is applied an op at a time, and then counted.
  void apply(const Op& op, Dot dot, SharedChanges* changes);
  void count(Dot dot, std::span<const Dot> follows);

  /// Returns the entries of the clock that have risen.
  VectorClock merge(State other, SharedChanges* changes);

  /// About its size in a saved state before compression, and not much less.
  std::size_t weight() const;
  std::string save() const;
  static State decode(std::string_view saved);

 private:
  template <class Shared>
  using Named = std::map<std::string, Shared, std::less<>>;

  /// Calls `visit` with each kind, and the member that holds its values.
  template <class Visit>
  static void for_each_kind(Visit visit) {
    visit(SharedKind::text, &State::texts_);
    visit(SharedKind::list, &State::lists_);
    visit(SharedKind::map, &State::maps_);
    visit(SharedKind::set, &State::sets_);
    visit(SharedKind::counter, &State::counters_);
  }

  template <class Shared>
  static std::size_t weight_of(std::string_view name, const Shared& value) {
    constexpr std::size_t header_bytes = 8;
    return value.weight() == 0 ? 0 : header_bytes + name.size() + value.weight();
  }

  template <class Shared, class Edit>
  void edit(Named<Shared>& values, const std::string& name, Edit change);
  void raise_clock(Dot dot);
  void merge_latest(const State& other);

  VectorClock clock_;
  Digest digest_{};
  /// The messages that no other follows.
  std::map<ReplicaId, Counter> latest_;
  Stamp highest_stamp_{};
  std::size_t values_weight_ = 0;

  Named<Sequence> texts_;
  Named<Sequence> lists_;
  Named<DotMap> maps_;
  Named<DotMap> sets_;
  Named<Tally> counters_;
};

}  // namespace ferry::crdt
