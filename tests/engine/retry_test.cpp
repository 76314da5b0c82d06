#include "tests/engine/stage.hpp"

namespace ferry::test {
namespace {

struct Slot : Stage {
  Slot() {
    put(cy, R"({"id": "slot:1", "owner": null, "a": [], "b": []})");
    for (Device* device : {&cy, &ada, &bo}) sync(*device, room);
  }

  Value settled() {
    for (Device* device : {&bo, &ada, &bo}) sync(*device, room);
    REQUIRE(view(ada) == view(bo));
    return view(ada).as_array().back();
  }
  void retry(std::size_t index = 0) { ada.node().retry(refusals(ada).at(index).id, network.now()); }
};

TEST_CASE_METHOD(Slot,
                 "a retry makes just the appends that the room skipped, whatever is there now") {
  const auto append_to = [](const std::vector<std::string>& keys) {
    return [keys](rebase::Draft& draft) {
      for (const std::string& key : keys) draft.append("slot:1", {key}, Array{"tick"});
    };
  };
  edit(ada, append_to({"a", "b"}));
  edit(bo, append_to({"b"}));
  settled();
  assign(bo, "slot:1", "a", Array{"moved", "tick"});
  settled();
  retry();
  CHECK(settled() ==
        json(R"({"id": "slot:1", "owner": null, "a": ["moved", "tick"], "b": ["tick", "tick"]})"));
}

TEST_CASE_METHOD(Slot, "retrying what a restored room lost never overwrites later work") {
  const auto backup = room.disk().copy();
  assign(ada, "slot:1", "owner", "ada");
  put(ada, R"({"id": "note:1"})");
  sync(ada, room);
  restore_room(*backup);
  const bool is_before_she_hears = GENERATE(true, false);
  if (!is_before_she_hears) sync(ada, room);
  const std::string key = GENERATE("owner", "paid");
  assign(bo, "slot:1", key, "bo");
  settled();

  if (is_before_she_hears) {
    retry();
    CHECK(view(ada).as_array().front()["id"] == "note:1");
  }
  if (is_before_she_hears || key == "owner") {
    check_fails([&] { retry(); }, ErrorCode::guard_failed, "since the room was restored");
    CHECK(refusals(ada).at(0).diff["slot:1"].as_array().at(1)["owner"] == "ada");
  } else {
    retry();
    CHECK(settled()["owner"] == "ada");
  }
  CHECK(settled()[key] == "bo");
}

TEST_CASE_METHOD(Slot, "two people can each set a field inside an object that neither had") {
  for (int number = 0; number < 2; ++number) {  // The second must not be squashed over the first.
    edit(ada,
         [&](rebase::Draft& draft) { draft.assign("slot:1", {"votes", "for", "ada"}, number); });
  }
  edit(bo, [](rebase::Draft& draft) { draft.assign("slot:1", {"votes", "for", "bo"}, 1); });
  if (GENERATE(true, false)) sync(ada, bo);
  CHECK(settled()["votes"] == json(R"({"for": {"ada": 1, "bo": 1}})"));
  CHECK(refusals(ada).empty());
}

TEST_CASE_METHOD(Slot, "items that one transaction adds to a long array all arrive") {
  assign(ada, "slot:1", "a", Array(8000));
  edit(ada, [](rebase::Draft& draft) {
    for (int index = 8000; index < 10'005; ++index)
      draft.assign("slot:1", {"a", std::to_string(index)}, 1);
  });
  CHECK(settled()["a"].as_array().size() == 10'005);
  CHECK(refusals(ada).empty());
}

}  // namespace
}  // namespace ferry::test
