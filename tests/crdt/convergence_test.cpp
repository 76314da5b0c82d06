#include <array>

#include "tests/crdt/replica.hpp"
#include "tests/simulation/shared_model.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using simulation::Dice;

/// Replicas that edit every type and take each other's updates at random, with the model beside
/// them.
class Group {
 public:
  explicit Group(std::uint64_t seed) : dice_(seed) {
    for (int count = 0; count < 4; ++count) {
      Member& member = members_.emplace_back(raw(dice_.replica()),
                                             crdt::Retention{.compaction_slack_bytes = 100});
      member.is_watching = true;
    }
  }

  void step() {
    Member& member = dice_.pick(members_);
    const std::size_t roll = dice_.below(20);
    if (roll < 8) {
      edit(member);
    } else if (roll < 10) {
      updates_.push_back(member.save());
    } else if (roll < 11) {
      member.restart();
      member.id = dice_.replica();
    } else if (!updates_.empty()) {
      const std::size_t back = dice_.below(
          dice_.one_in(4) ? updates_.size() : std::min<std::size_t>(updates_.size(), 6));
      member.take(updates_[updates_.size() - 1 - back]);
    }
    check(member);
  }

  void converge() {
    for (Member& member : members_) {
      std::vector<std::string> left = updates_;
      for (; !left.empty(); left.pop_back()) {
        std::swap(dice_.pick(left), left.back());
        member.take(left.back());
      }
      check(member);
      REQUIRE(member.state().clock() == made_);
      REQUIRE(member.state().digest() == members_.front().state().digest());
      REQUIRE((member.save() == members_.front().save()));
    }
  }

 private:
  struct Member : Replica {
    using Replica::Replica;
    simulation::SharedView from_events = simulation::view_of(crdt::State());
  };

  void edit(Member& member) {
    const VectorClock seen = member.state().clock();
    const WallTime now(dice_.below(1000));
    std::vector<simulation::SharedEdit> edits;
    std::string message = member.edit(
        [&](crdt::Draft& draft) { edits = make_random_shared_edits(dice_, draft); }, now);
    if (message.empty()) return;
    const Dot dot{member.id, successor(seen[member.id])};
    model_.record(dot, seen, edits, now);
    made_.include(dot);
    updates_.push_back(std::move(message));
  }

  void check(Member& member) {
    const simulation::SharedView view = simulation::view_of(member.state());
    simulation::follow(member.from_events, member.take_changes());
    const simulation::SharedView expected = model_.view_at(member.state().clock());
    for (const auto& [name, value] : view) {
      REQUIRE(value == expected.at(name));
      REQUIRE(value == member.from_events.at(name));
    }
  }

  Dice dice_;
  std::deque<Member> members_;
  simulation::SharedModel model_;
  VectorClock made_;
  std::vector<std::string> updates_;
};

}  // namespace

TEST_CASE(
    "any mix and order of messages and saved states agrees with the model, and with its own "
    "events") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    INFO("seed " << seed);
    Group group(seed);
    // A few run long enough for the B-tree to grow several levels.
    for (int step = 0; step < (seed % 100 == 0 ? 2500 : 200); ++step) group.step();
    group.converge();
  }
}

namespace {

void type_word(Replica& writer, std::size_t at, const std::string& word, bool is_forwards) {
  for (std::size_t typed = 0; typed < word.size(); ++typed) {
    writer.splice(is_forwards ? at + typed : at, 0,
                  word.substr(is_forwards ? typed : word.size() - 1 - typed, 1));
  }
}

}  // namespace

TEST_CASE("runs that are typed at one place at once never interleave, forwards or backwards") {
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    INFO("seed " << seed);
    Dice dice(seed);
    std::deque<Replica> writers;
    for (int count = 0; count < 3; ++count) writers.emplace_back(raw(dice.replica()));
    const auto share = [&] {
      for (Replica& from : writers) {
        for (Replica& to : writers) to.take(from.save());
      }
    };
    for (std::size_t size = 0; size < 6; ++size) {
      dice.pick(writers).splice(dice.below(size + 1), 0, "..");
      share();
      dice.pick(writers).splice(dice.below(size + 2), 1, "");
      share();
    }

    const std::size_t at = dice.below(7);
    const std::array<std::string, 3> words = {"abcd", "efgh", "ijkl"};
    for (std::size_t writer = 0; writer < words.size(); ++writer) {
      type_word(writers[writer], at, words[writer], dice.one_in(2));
    }
    share();
    for (const std::string& word : words)
      REQUIRE_THAT(writers[0].text().substr(at, 12), Catch::Matchers::Contains(word));
  }
}

}  // namespace ferry::test
