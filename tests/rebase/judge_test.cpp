#include "rebase/judge.hpp"

#include "rebase/diff_json.hpp"
#include "tests/rebase/notation.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using rebase::Draft;

/// The outcome, the reason if there is one, and the effect.
Value judged(std::string_view diff, const std::function<void(Draft&)>& rule = nullptr,
             std::vector<rebase::Guard> guards = {}) {
  const rebase::Push push{.request = {network_diff(json(diff)), std::move(guards)}};
  const rebase::RuleHook hook = [&](const rebase::Push&, const RecordsDiff&, Draft& room) {
    rule(room);
  };
  const rebase::Judgement judgement =
      rebase::judge(push, lookup_in(R"([{"id":"t:1","n":1,"text":"ab"}])"), rule ? hook : nullptr);
  const Ruling& ruling = judgement.ruling;
  const Value reason =
      ruling.outcome == Outcome::commit ? Value() : Value(to_string(ruling.reason));
  return Array{to_string(ruling.outcome), reason, rebase::to_value(judgement.effect)};
}

constexpr std::string_view set_n = R"({"t:1":["patch",{"n":["put",2]}]})";

}  // namespace

TEST_CASE("a push that is done as asked, or is already so, is a commit") {
  CHECK(judged(set_n) == Array{"commit", nullptr, json(set_n)});
  CHECK(judged(R"({"t:1":["patch",{"n":["put",1]}],"t:2":["remove"]})") ==
        json(R"(["commit",null,{}])"));
}

TEST_CASE("a patch of a missing record is skipped while the rest applies") {
  CHECK(judged(R"({"t:0":["patch",{"n":["put",2]}],"t:1":["remove"]})") ==
        json(R"(["rebase","record_missing",{"t:1":["remove"]}])"));
  CHECK(judged(R"({"t:0":["patch",{"n":["put",2]}]})") ==
        json(R"(["discard","record_missing",{}])"));
}

TEST_CASE("an append that comes second is reported") {
  CHECK(judged(R"({"t:1":["patch",{"text":["append","x",1]}]})") ==
        json(R"(["discard","altered",{}])"));
}

TEST_CASE("a failed guard discards the whole push") {
  CHECK(judged(set_n, nullptr, {{"t:1", {"n"}, 1}, {"t:1", {"text"}, "x"}}) ==
        json(R"(["discard","guard_failed",{}])"));
}

TEST_CASE("a push that would make a record too large is invalid") {
  const std::string text(limits::record_bytes - 8, 'x');
  CHECK(judged(R"({"t:1":["patch",{"more":["put",")" + text + R"("]}]})") ==
        json(R"(["discard","invalid",{}])"));
}

TEST_CASE("a rule that throws, or edits badly, refuses") {
  const Value refused = json(R"(["discard","rule",{}])");
  CHECK(judged(set_n, [](Draft&) { throw std::runtime_error("no"); }) == refused);
  CHECK(judged(set_n, [](Draft& room) { room.assign("t:9", {"n"}, 1); }) == refused);
}

TEST_CASE("a rewrite is a refusal only if it changes what was asked for") {
  CHECK(judged(set_n, [](Draft& room) { room.assign("t:1", {"n"}, 3); }) ==
        json(R"(["rebase","altered",{"t:1":["patch",{"n":["put",3]}]}])"));
  CHECK(judged(set_n, [](Draft& room) { room.assign("t:1", {"n"}, 1); }) ==
        json(R"(["discard","altered",{}])"));
  CHECK(judged(set_n, [](Draft& room) { room.remove("t:1"); }) ==
        json(R"(["rebase","altered",{"t:1":["remove"]}])"));
  CHECK(judged(set_n, [](Draft& room) {
          room.assign("t:1", {"text"}, "stamped");
          room.put({{"id", "log:1"}});
        }) == json(R"(["commit",null,{"log:1":["put",{"id":"log:1"}],
                                     "t:1":["patch",{"n":["put",2],"text":["put","stamped"]}]}])"));
  CHECK(judged(R"({"t:2":["put",{"id":"t:2"}]})", [](Draft& room) {
          room.assign("t:2", {"done"}, false);
        }) == json(R"(["commit",null,{"t:2":["put",{"id":"t:2","done":false}]}])"));
}

TEST_CASE("a rewrite of a field that was already as asked is a refusal, whatever else is asked") {
  const auto lookup = lookup_in(R"([{"id":"t:1","n":1}])");
  Draft author(lookup_in(R"([{"id":"t:1","n":0}])"));
  author.assign("t:1", {"n"}, 1);
  author.assign("t:1", GENERATE(Path{"text"}, Path{"votes", "ada"}), "yes");
  const rebase::Push push{.request = std::move(author).finish().request};
  const auto rule = [](const rebase::Push&, const RecordsDiff&, Draft& room) {
    room.assign("t:1", {"n"}, 3);
  };
  CHECK(rebase::judge(push, lookup, rule).ruling.reason == Reason::altered);
}

TEST_CASE("a failed read inside the rule is not held against the push") {
  const rebase::Push push{.request = {network_diff(json(R"({"t:1":["put",{"id":"t:1"}]})"))}};
  const auto lookup = [](std::string_view id) {
    if (id != "t:1") fail(ErrorCode::storage, "the disk failed");
    return Value();
  };
  const auto rule = [](const rebase::Push&, const RecordsDiff&, Draft& room) { room.get("t:2"); };
  check_fails([&] { rebase::judge(push, lookup, rule); }, ErrorCode::storage, "the disk failed");
}

}  // namespace ferry::test
