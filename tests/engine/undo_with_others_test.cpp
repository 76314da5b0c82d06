#include "tests/engine/stage.hpp"

namespace ferry::test {
namespace {

using engine::History;

/// Ada undoes, and Bo edits meanwhile. His work reaches her before the undo, or only after it.
struct Scene : Stage {
  Scene() {
    put(cy, R"({"id": "r:1", "x": 0, "y": 0})");
    for (Device* device : {&cy, &ada, &bo}) sync(*device, room);
  }

  void step(const engine::MakeEdit& make) {
    ada.node().history().mark({});
    edit(ada, make);
  }
  void step(const std::string& key, const Value& value) {
    step([&](rebase::Draft& draft) { draft.assign("r:1", {key}, value); });
  }
  void undo() { ada.node().travel(&History::undo, network.now()); }
  void redo() { ada.node().travel(&History::redo, network.now()); }
  void sync_all() {
    for (Device* device : {&bo, &ada, &bo}) sync(*device, room);
    REQUIRE(view(ada) == view(bo));
  }

  /// Bo sees her work and then edits, and she undoes.
  void undo_after(const engine::MakeEdit& his_edit, bool has_arrived) {
    sync_all();
    edit(bo, his_edit);
    sync(bo, room);
    if (has_arrived) sync(ada, room);
    undo();
    sync_all();
  }

  Value record(std::string_view id = "r:1") { return ada.records().view().get(id); }
  Value shared(SharedKind kind) {
    const Value value = ada.node().shared().state().read(kind, "v");
    CHECK(value == bo.node().shared().state().read(kind, "v"));
    return value;
  }
};

engine::MakeEdit splicing(std::size_t at, std::size_t remove, const char* text) {
  return
      [=](engine::Draft& draft) { draft.shared().splice(SharedKind::text, "v", at, remove, text); };
}

engine::MakeEdit writing(const std::optional<Value>& value) {
  return [=](engine::Draft& draft) { draft.shared().write_key("v", "k", value); };
}

TEST_CASE_METHOD(Scene, "undo leaves a field that another has set since") {
  const bool has_arrived = GENERATE(true, false);
  step("x", 1);
  undo_after([](rebase::Draft& draft) { draft.assign("r:1", {"x"}, 5); }, has_arrived);
  CHECK(record()["x"] == 5);
  CHECK(refusals(ada).size() == (has_arrived ? 0 : 1));
  redo();
  CHECK(record()["x"] == 5);
}

TEST_CASE_METHOD(Scene, "undo takes back its own field beside another's") {
  step("x", 1);
  undo_after([](rebase::Draft& draft) { draft.assign("r:1", {"y"}, 5); }, GENERATE(true, false));
  CHECK(record() == json(R"({"id": "r:1", "x": 0, "y": 5})"));
  redo();
  CHECK(record() == json(R"({"id": "r:1", "x": 1, "y": 5})"));
}

TEST_CASE_METHOD(Scene, "undo does not bring back a record that another has removed") {
  step("x", 1);
  undo_after([](rebase::Draft& draft) { draft.remove("r:1"); }, GENERATE(true, false));
  CHECK(record().is_null());
}

TEST_CASE_METHOD(Scene, "undo does not remove a record that another has added to") {
  step([](rebase::Draft& draft) { draft.put({{"id", "r:2"}}); });
  undo_after([](rebase::Draft& draft) { draft.assign("r:2", {"note"}, "mine"); },
             GENERATE(true, false));
  CHECK(record("r:2")["note"] == "mine");
}

TEST_CASE_METHOD(Scene, "what the room adds to an edit does not keep it from being undone") {
  rule = [](const Proposal& proposal, Transaction& tx) {
    for (const auto& [id, added] : proposal.records.added) tx.assign(id, {"stamp"}, 1);
  };
  step([](rebase::Draft& draft) { draft.put({{"id", "r:2"}}); });
  step([](rebase::Draft& draft) { draft.assign("r:2", {"x"}, 1); });
  sync_all();
  undo();
  CHECK(record("r:2") == json(R"({"id": "r:2", "stamp": 1})"));
  undo();
  sync_all();
  CHECK(record("r:2").is_null());
  CHECK(refusals(ada).empty());
}

TEST_CASE_METHOD(Scene, "undoing a claim that the room refuses cannot erase the winner's") {
  const auto claim = [](const char* name) {
    return [name](rebase::Draft& draft) {
      draft.expect({"r:1", {"owner"}});
      draft.assign("r:1", {"owner"}, name);
    };
  };
  step("y", 1);
  step(claim("ada"));
  sync(ada, cy);  // So that an undo cannot simply withdraw it.
  edit(bo, claim("bo"));
  sync(bo, room);
  SECTION("before she knows") { undo(); }
  SECTION("after which it has left the history") {
    sync_all();
    undo();
    CHECK(record()["y"] == 0);
  }
  sync_all();
  CHECK(record()["owner"] == "bo");
}

TEST_CASE_METHOD(Scene, "a refused push leaves the history, and the steps around it stay") {
  rule = [](const Proposal& proposal, Transaction& tx) {
    if (proposal.records.updated.at("r:1").to["x"] == -1) tx.abort("no");
  };
  step("x", 1);
  sync_all();  // Or the next would be squashed into the same push.
  step("x", -1);
  const std::string last = GENERATE("x", "y");
  step("z", 1);
  step(last, 3);
  sync_all();
  undo();
  CHECK(record() == json(R"({"id": "r:1", "x": 1, "y": 0, "z": 1})"));
  undo();
  CHECK(record() == json(R"({"id": "r:1", "x": 1, "y": 0})"));
  undo();
  CHECK(record() == json(R"({"id": "r:1", "x": 0, "y": 0})"));
  CHECK_FALSE(ada.node().history().can_undo());
}

TEST_CASE_METHOD(Scene, "undoing an edit that overrode another's unseen one brings that back") {
  assign(bo, "r:1", "x", 5);
  step("x", 1);
  sync(ada, bo);
  CHECK(record()["x"] == 1);
  undo();
  sync_all();
  CHECK(record()["x"] == 5);
}

TEST_CASE_METHOD(Scene, "undo removes its own text from around another's") {
  step(splicing(0, 0, "hello"));
  undo_after(splicing(2, 1, "XY"), GENERATE(true, false));
  CHECK(shared(SharedKind::text) == "XY");
}

TEST_CASE_METHOD(Scene, "undo puts text back where it now belongs") {
  edit(bo, splicing(0, 0, "one two three"));
  sync_all();
  step(splicing(4, 4, ""));
  edit(bo, splicing(5, 0, "-"));
  undo_after(splicing(0, 0, "zero "), GENERATE(true, false));
  CHECK(shared(SharedKind::text) == "zero one t-wo three");
}

TEST_CASE_METHOD(Scene, "undo in a map loses to what another has done to the key") {
  if (GENERATE(true, false)) step(writing(0));
  step(writing(1));
  const std::optional<Value> his = GENERATE(std::optional<Value>(5), std::optional<Value>());
  ada.clock_error = std::chrono::hours(1);
  undo_after(writing(his), GENERATE(true, false));
  CHECK(shared(SharedKind::map) == (his ? Value{{"k", *his}} : Value(Object())));
  undo();
  sync_all();
  CHECK(shared(SharedKind::map) == (his ? Value{{"k", *his}} : Value(Object())));
}

TEST_CASE_METHOD(Scene, "undo in a set and a counter leaves another's part") {
  const auto add = [](engine::Draft& draft) {
    draft.shared().write_member("v", "red", true);
    draft.shared().add("v", 2);
  };
  step(add);
  undo_after(add, GENERATE(true, false));
  CHECK(shared(SharedKind::set) == json(R"(["red"])"));
  CHECK(shared(SharedKind::counter) == 2);
}

TEST_CASE_METHOD(Scene,
                 "edits that are undone before they leave the device overwrite nobody's work") {
  step("x", 1);
  step([](rebase::Draft& draft) { draft.put({{"id", "r:2"}}); });
  step([](rebase::Draft& draft) { draft.remove("r:1"); });
  for (int count = 0; count < 3; ++count) undo();
  assign(bo, "r:1", "x", 5);
  put(bo, R"({"id": "r:2", "note": "mine"})");
  sync_all();
  CHECK(view(ada) == json(R"([{"id": "r:1", "x": 5, "y": 0}, {"id": "r:2", "note": "mine"}])"));
  CHECK(refusals(ada).empty());
}

TEST_CASE_METHOD(Scene, "undo does not restore a key that another has written and erased since") {
  step(writing(0));
  step(writing(std::nullopt));
  sync_all();
  edit(bo, writing(7));
  undo_after(writing(std::nullopt), true);
  CHECK(shared(SharedKind::map) == Object());
}

}  // namespace
}  // namespace ferry::test
