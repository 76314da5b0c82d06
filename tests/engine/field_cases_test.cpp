// Faults that users of other sync engines have met. docs/reliability.md lists them all.

#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "crdt/envelope.hpp"
#include "rebase/diff_codec.hpp"
#include "tests/engine/stage.hpp"

namespace ferry::test {
namespace {

struct Field : Stage {
  using Stage::Stage;

  void splice(Device& device, std::size_t at, std::size_t remove, std::string_view inserted) {
    edit(device, [&](engine::Draft& draft) {
      draft.shared().splice(SharedKind::text, "notes", at, remove, inserted);
    });
  }

  void set_key(Device& device, std::string_view key, const std::optional<Value>& value) {
    edit(device, [&](engine::Draft& draft) { draft.shared().write_key("cells", key, value); });
  }

  static Value shared(simulation::Host& host, SharedKind kind) {
    return host.node().shared().state().read(kind, kind == SharedKind::text ? "notes" : "cells");
  }

  /// One edit that shows in both lanes how often it has been applied.
  void add_one(Device& device, std::string_view tag) {
    edit(device, [&](engine::Draft& draft) {
      draft.put({{"id", fmt::format("entry:{}", tag)}});
      draft.shared().add("cells", 1);
    });
  }

  void count_hearings() {
    rule = [this](const Proposal& proposal, Transaction&) {
      for (const auto& [id, record] : proposal.records.added) heard.push_back(id);
    };
  }

  std::uint64_t room_clock() { return raw(room.node().confirmed().position().clock); }

  void check_equals_room(Device& device) {
    CHECK(device.records().pending().size() == 0);
    CHECK(device.records().confirmed().standing() == room.node().confirmed().standing());
    CHECK(device.node().shared().digest() == room.node().shared().digest());
  }

  std::vector<std::string> heard;
};

}  // namespace

TEST_CASE_METHOD(Field, "a push that comes again undoes no later write or removal") {
  put(ada, R"({"id":"s:1","x":"ada"})");
  const auto link = network.link(ada, room);
  room.node().set_congested(link, true);  // So the ruling never goes back.
  network.settle();
  network.cut(link);
  REQUIRE(ada.records().pending().size() == 1);
  sync(bo, room);
  REQUIRE(view(bo) == view(ada));

  SECTION("overwritten") { assign(bo, "s:1", "x", "bo"); }
  SECTION("removed") { remove(bo, "s:1"); }
  const Value expected = view(bo);
  sync(bo, room);
  sync(ada, cy);
  sync(cy, room);
  sync(ada, room);
  CHECK(view(ada) == expected);
  CHECK(refusals(ada).empty());
  check_equals_room(cy);
}

TEST_CASE("pushes that come over two links, in any interleaving, are ruled on once and in order") {
  constexpr unsigned turns = 6;
  for (unsigned pattern = 0; pattern < 1U << turns; ++pattern) {
    Field field({.batch_bytes = 1});
    field.count_hearings();
    for (const char* tag : {"a", "b", "c", "d"}) field.add_one(field.ada, tag);
    field.sync(field.ada, field.bo);
    const std::uint64_t before = field.room_clock();

    const std::array<Field::Device*, 2> carriers{&field.ada, &field.bo};
    const std::array links{field.network.link(field.ada, field.room),
                           field.network.link(field.bo, field.room)};
    field.network.flush(field.room);
    for (const engine::LinkId link : links) field.network.deliver(link, 0);
    for (unsigned turn = 0; turn < turns; ++turn) {
      const unsigned chosen = (pattern >> turn) & 1U;
      field.network.flush(*carriers.at(chosen));
      while (field.network.deliver(links.at(chosen), 1)) CHECK(field.heard.size() <= turn + 1);
    }
    REQUIRE(field.heard.size() >= 3);
    field.network.settle();

    CHECK(field.heard == std::vector<std::string>{"entry:a", "entry:b", "entry:c", "entry:d"});
    CHECK(field.room_clock() == before + 4);
    CHECK(Field::shared(field.room, SharedKind::counter) == 4);
    CHECK(Field::refusals(field.ada).empty());
  }
}

TEST_CASE("after an outage of any length, an answered wait means equal digests") {
  Field field({.retention = {.tombstones = 4, .tombstones_after_pruning = 2},
               .shared_retention = {.log_bytes = 512},
               .batch_bytes = 64});
  field.add_one(field.ada, "before");
  field.sync(field.ada, field.room);
  const int missed = GENERATE(1, 3, 200);  // Rulings or a delta, and then a snapshot.
  for (int count = 0; count < missed; ++count) {
    field.add_one(field.ada, fmt::format("ada-{}", count));
    field.add_one(field.bo, fmt::format("bo-{}", count));
    field.remove(field.bo, fmt::format("entry:bo-{}", count));
  }
  field.sync(field.bo, field.room);
  if (GENERATE(false, true)) field.room.restart(ReplicaId{9}, field.network.now());

  const auto link = field.network.link(field.ada, field.room);
  const std::uint64_t probe = field.ada.node().probe(engine::Role::room);
  for (int step = 0; !field.ada.node().is_answered(engine::Role::room, probe); ++step) {
    REQUIRE(step < 10'000);
    field.network.pass_time(limits::room_batch_interval);
    field.network.flush(field.ada);
    field.network.flush(field.room);
    field.network.deliver(link, 0);
    field.network.deliver(link, 1);
  }
  field.check_equals_room(field.ada);
  CHECK(Field::shared(field.ada, SharedKind::counter) == 1 + (2 * missed));
}

TEST_CASE_METHOD(Field, "an author who lost access offline is told, and its peers revert") {
  constexpr engine::ReplicaProof proof{7};
  Device di(simulation::empty_disk(), engine::replica_proven_by(proof));
  di.node().set_proof(proof);
  di.node().set_user("di");
  put(di, R"({"id":"s:1","x":"old"})");
  sync(di, room);
  assign(di, "s:1", "x", "new");
  sync(di, bo);
  sync(di, cy);
  REQUIRE(view(cy) == json(R"([{"id":"s:1","x":"new"}])"));

  const bool comes_as_reader = GENERATE(true, false);
  if (comes_as_reader) {
    network.link(di, room, Grant{.user = "di", .read_only = true});
    network.settle();
    network.isolate(di);
    sync(di, bo);
  } else {
    rule = [](const Proposal& proposal, Transaction& tx) {
      if (proposal.author == "di") tx.abort("di has left");
    };
    sync(bo, room);
  }
  sync(bo, cy);
  sync(cy, di);
  for (Device* device : {&di, &bo, &cy})
    CHECK(view(*device) == json(R"([{"id":"s:1","x":"old"}])"));
  REQUIRE(refusals(di).size() == 1);
  CHECK(refusals(di)[0].reason == (comes_as_reader ? Reason::read_only : Reason::rule));
  CHECK(refusals(di)[0].diff == json(R"({"s:1":["patch",{"x":["put","new"]}]})"));
  CHECK(refusals(bo).empty());
}

TEST_CASE_METHOD(Field, "of two guarded claims one wins everywhere, and the other is told") {
  const bool slot_exists = GENERATE(true, false);
  if (slot_exists) put(cy, R"({"id":"slot:1","owner":null})");
  for (Device* device : {&cy, &ada, &bo}) sync(*device, room);
  const auto claim = [&](Device& device, const char* owner) {
    edit(device, [&](engine::Draft& draft) {
      draft.expect(slot_exists ? rebase::Guard{"slot:1", {"owner"}, Value()}
                               : rebase::Guard{"slot:1"});
      draft.put({{"id", "slot:1"}, {"owner", owner}});
    });
  };
  claim(ada, "ada");
  claim(bo, "bo");

  Device* loser = &bo;
  SECTION("one carrier brings both, and the earlier wins") {
    sync(bo, cy);
    sync(ada, cy);
  }
  SECTION("the later arrives first") {
    sync(bo, room);
    sync(ada, cy);
    loser = &ada;
  }
  sync(cy, room);
  for (Device* device : {&ada, &bo, &cy}) {
    if (device != &cy) sync(*device, cy);
    CHECK(device->node().get("slot:1")["owner"] == (loser == &bo ? "ada" : "bo"));
    CHECK(refusals(*device).size() == (device == loser ? 1 : 0));
  }
  CHECK(refusals(*loser).at(0).reason == Reason::guard_failed);
}

TEST_CASE_METHOD(Field, "a room that is made anew is noticed, and its devices can refill it") {
  add_one(ada, "confirmed");
  sync(ada, room);
  add_one(ada, "pending");
  restore_room(*simulation::empty_disk());
  const int by_others = GENERATE(0, 9);  // With nine it runs past the old clock.
  for (int count = 0; count < by_others; ++count) put(bo, to_json({{"id", "s:1"}, {"x", count}}));
  sync(bo, room);
  sync(ada, room);

  CHECK(ada.node().get("entry:confirmed").is_null());
  CHECK_FALSE(room.node().confirmed().record("entry:pending").is_null());
  CHECK(shared(room, SharedKind::counter) == 2);
  REQUIRE(refusals(ada).size() == 1);
  CHECK(refusals(ada)[0].reason == Reason::room_reset);
  ada.node().retry(refusals(ada)[0].id, {});
  sync(ada, room);
  CHECK_FALSE(room.node().confirmed().record("entry:confirmed").is_null());
}

TEST_CASE_METHOD(Field, "both copies of a folder edit, and each edit arrives once") {
  count_hearings();
  add_one(ada, "before");
  network.flush(ada);
  Device copy(ada.disk().copy(), ReplicaId{7});
  add_one(ada, "original");
  add_one(copy, "copy");
  if (GENERATE(false, true)) sync(ada, copy);
  for (Device* device : {&ada, &copy, &ada}) sync(*device, room);

  CHECK(heard == std::vector<std::string>{"entry:before", "entry:original", "entry:copy"});
  CHECK(shared(room, SharedKind::counter) == 3);
  check_equals_room(ada);
  check_equals_room(copy);
}

TEST_CASE_METHOD(Field, "whichever clock is ten years off, the edit that saw the other wins") {
  (GENERATE(true, false) ? ada : bo).clock_error = std::chrono::years(GENERATE(10, -10));
  put(ada, R"({"id":"s:1","x":"first"})");
  set_key(ada, "k", "first");
  sync(ada, bo);
  assign(bo, "s:1", "x", "second");
  set_key(bo, "k", "second");
  sync(bo, cy);
  sync(cy, room);
  sync(cy, ada);
  for (Device* device : {&ada, &bo, &cy}) {
    CHECK(view(*device) == json(R"([{"id":"s:1","x":"second"}])"));
    CHECK(shared(*device, SharedKind::map) == json(R"({"k":"second"})"));
  }
}

TEST_CASE("stores level off while records and keys are created and deleted for ever") {
  Field field({.retention = {.tombstones = 50, .tombstones_after_pruning = 40},
               .shared_retention = {.compaction_slack_bytes = 1024}});
  field.network.link(field.ada, field.room);
  int serial = 0;
  const auto peak_during = [&](int count) {
    std::uint64_t peak = 0;
    for (; count > 0; --count, ++serial) {
      field.put(field.ada, to_json({{"id", fmt::format("s:{:05}", serial + 1)}}));
      field.remove(field.ada, fmt::format("s:{:05}", serial));
      field.set_key(field.ada, std::to_string(serial + 1), "value");
      field.set_key(field.ada, std::to_string(serial), std::nullopt);
      field.network.settle();
      peak = std::max(peak, field.ada.disk().size() + field.room.disk().size());
    }
    return peak;
  };
  const std::uint64_t early = peak_during(300);
  CHECK(peak_during(3'000) < early + (early / 10));
}

TEST_CASE("a peer that is older than the message log gets a saved state, and its edits merge") {
  Field field({.shared_retention = {.log_bytes = 256}});
  field.splice(field.ada, 0, 0, "[]");
  field.sync(field.ada, field.bo);
  field.splice(field.bo, 2, 0, "bo");
  for (int count = 0; count < 50; ++count) field.splice(field.ada, 1, 0, "a");

  int saved_states = 0;
  field.network.on_message = [&](const engine::Message& message) {
    saved_states += std::holds_alternative<engine::SharedState>(message) ? 1 : 0;
  };
  field.sync(field.ada, field.bo);
  CHECK(saved_states == 1);
  for (Field::Device* device : {&field.ada, &field.bo})
    CHECK(Field::shared(*device, SharedKind::text) == "[" + std::string(50, 'a') + "]bo");
}

TEST_CASE("concurrent edits at every pair of offsets in text with emoji merge to valid UTF-8") {
  constexpr std::string_view start = "a😀é👩‍👧漢";
  const std::size_t length = count_code_points(start);
  for (std::size_t at = 0; at <= length; ++at) {
    for (std::size_t erased = 0; erased < length; ++erased) {
      Field field;
      field.splice(field.ada, 0, 0, start);
      field.sync(field.ada, field.bo);
      field.splice(field.ada, at, 0, "🎉");
      field.splice(field.bo, erased, 1, "ñ");
      field.sync(field.ada, field.bo);

      const Value merged = Field::shared(field.ada, SharedKind::text);
      CHECK(merged == Field::shared(field.bo, SharedKind::text));
      CHECK(is_utf8(merged.as_string()));
      CHECK(count_code_points(merged.as_string()) == length + 1);
    }
  }
}

TEST_CASE_METHOD(Field, "a link that closes late leaves the presence that its successor shows") {
  const auto old_link = network.link(ada, room);
  network.link(bo, room);
  ada.node().set_presence("here", SteadyTime(network.now()));
  network.settle();
  network.link(ada, room);
  network.settle();
  network.cut(old_link);
  network.settle();
  REQUIRE(bo.node().presence().others().size() == 1);
  CHECK(bo.node().presence().others()[0].value == "here");
}

TEST_CASE_METHOD(Field, "an operation or a message from the future is an error, never skipped") {
  const auto check_diff_fails = [](const PackWriter& out) {
    PackReader in(out.bytes());
    check_fails([&] { rebase::read_diff(in); }, ErrorCode::invalid, "9 is an unknown");
  };
  check_diff_fails(PackWriter().map(1).string("s:1").array(1).number(9));
  check_diff_fails(
      PackWriter().map(1).string("s:1").array(2).number(1).map(1).string("x").array(1).number(9));

  const std::string frame = PackWriter().array(2).number(99).nil().take();
  check_fails([&] { engine::Channel(engine::Role::device).decode(frame); }, ErrorCode::invalid,
              "unknown type of message");

  splice(ada, 0, 0, "known");
  const std::string& known = ada.node().shared().log().at({}).message;
  const std::string both = crdt::wrap_message(std::string(crdt::body_of_message(known)) + '\x07');
  check_fails([&] { bo.node().receive_from_app(both); }, ErrorCode::invalid, "unknown");
  CHECK(shared(bo, SharedKind::text).as_string().empty());
}

}  // namespace ferry::test
