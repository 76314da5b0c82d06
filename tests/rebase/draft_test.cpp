#include "rebase/draft.hpp"

#include "rebase/diff_json.hpp"
#include "tests/rebase/notation.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using rebase::Draft;

Draft new_draft() {
  return Draft(lookup_in(R"([{"id":"t:1","n":1,"text":"ab","tags":[1],"size":{"w":1,"h":1}}])"));
}

/// The diff of an edit, which must do what the draft showed.
Value diff_of(const std::function<void(Draft&)>& make) {
  Draft draft = new_draft();
  make(draft);
  const rebase::Edit edit = std::move(draft).finish();
  rebase::require_request_size(edit.request);
  for (std::size_t at = 0; at < edit.changes.size(); ++at) {
    Value record = edit.changes[at].before;
    CHECK(rebase::apply_op(edit.request.diff.at(at), record));
    CHECK(record == edit.changes[at].after);
  }
  return rebase::to_value(edit.request.diff);
}

Value fields_of(const std::function<void(Draft&)>& make) {
  return diff_of(make)["t:1"].as_array().at(1);
}

void check_refused(const std::function<void(Draft&)>& make, ErrorCode code,
                   std::string_view words) {
  check_fails([&] { diff_of(make); }, code, words);
}

}  // namespace

TEST_CASE("setting a field by path is a nested patch with a plain put") {
  CHECK(fields_of([](Draft& d) { d.assign("t:1", {"size", "w"}, 2); }) ==
        json(R"({"size":["patch",{"w":["put",2]}]})"));
  CHECK(fields_of([](Draft& d) { d.assign("t:1", {"text"}, "abc"); }) ==
        json(R"({"text":["put","abc"]})"));
  CHECK(fields_of([](Draft& d) { d.assign("t:1", {"a", "b", "c"}, 1); }) ==
        json(R"({"a":["patch",{"b":["patch",{"c":["put",1]}]}]})"));
  CHECK(fields_of([](Draft& d) { d.assign("t:1", {"tags", "1"}, 2); }) ==
        json(R"({"tags":["patch",{"1":["put",2]}]})"));
}

TEST_CASE("putting a record over itself sends what differs, with no string append") {
  CHECK(fields_of([](Draft& d) {
          Value record = d.get("t:1");
          record.edit_object().set("text", "abc");
          d.put(record);
        }) == json(R"({"text":["put","abc"]})"));
}

TEST_CASE("several edits of one record become one op") {
  CHECK(fields_of([](Draft& d) {
          d.append("t:1", {"text"}, "c");
          d.append("t:1", {"text"}, "d");
          d.assign("t:1", {"size", "w"}, 2);
          d.unset("t:1", {"size", "h"});
          d.assign("t:1", {"tags", "0"}, 5);
          d.append("t:1", {"tags"}, Array{6});
          d.assign("t:1", {"n"}, 2);
          d.unset("t:1", {"n"});
        }) == json(R"({"text":["append","cd",2],"size":["patch",{"w":["put",2],"h":["delete"]}],
                       "tags":["put",[5,6]],"n":["delete"]})"));
  CHECK(diff_of([](Draft& d) {
          d.remove("t:1");
          d.put({{"id", "t:1"}});
          d.assign("t:1", {"n"}, 2);
        }) == json(R"({"t:1":["put",{"id":"t:1","n":2}]})"));
}

TEST_CASE("edits that change nothing ask for nothing") {
  CHECK(diff_of([](Draft& d) {
          d.put(d.get("t:1"));
          d.unset("t:1", {"no", "such"});
          d.append("t:1", {"text"}, "");
          d.remove("t:2");
          d.put({{"id", "t:3"}});
          d.remove("t:3");
        }) == json("{}"));
}

TEST_CASE("a bad edit is refused with its place") {
  check_refused([](Draft& d) { d.assign("t:2", {"n"}, 1); }, ErrorCode::not_found,
                R"(no record "t:2")");
  check_refused([](Draft& d) { d.assign("t:1", {}, 1); }, ErrorCode::invalid, "is empty");
  check_refused([](Draft& d) { d.unset("t:1", {"id"}); }, ErrorCode::invalid, "cannot change");
  check_refused([](Draft& d) { d.assign("t:1", {"n", "x"}, 1); }, ErrorCode::invalid,
                R"(at "n" is not an object)");
  check_refused([](Draft& d) { d.assign("t:1", {"tags", "2"}, 1); }, ErrorCode::invalid,
                "an array of 1");
  check_refused([](Draft& d) { d.append("t:1", {"n"}, "x"); }, ErrorCode::invalid,
                "not text or an array");
  check_refused([](Draft& d) { d.append("t:1", {"tags"}, 1); }, ErrorCode::invalid,
                "only an array of items");
  check_refused([](Draft& d) { d.assign("t:1", Path(limits::depth + 1, "k"), 1); },
                ErrorCode::too_large, "levels");
  check_refused([](Draft& d) { d.append("t:1", {"text"}, std::string(limits::record_bytes, 'x')); },
                ErrorCode::too_large, "limit for a record");
}

TEST_CASE("a transaction past the limit is refused") {
  const Value text = std::string(limits::transaction_bytes / 5, 'x');
  check_refused(
      [&](Draft& d) {
        for (const char* id : {"t:2", "t:3", "t:4", "t:5", "t:6"})
          d.put({{"id", id}, {"text", text}});
      },
      ErrorCode::too_large, "the transaction has");
}

TEST_CASE("guards are checked against the records as they were before the transaction") {
  CHECK(fields_of([](Draft& d) {
          d.assign("t:1", {"n"}, 2);
          d.expect({"t:1", {"n"}, 1});
          d.expect({"t:1", {"owner"}});
          d.expect({"t:2"});
        }) == json(R"({"n":["put",2]})"));
  check_refused([](Draft& d) { d.expect({"t:1", {"n"}, 2}); }, ErrorCode::guard_failed,
                R"("t:1" at "n" is 1, not 2)");
  check_refused([](Draft& d) { d.expect({"t:1", {"owner"}, Value()}); }, ErrorCode::guard_failed,
                "is absent, not null");
  check_refused([](Draft& d) { d.expect({"t:1"}); }, ErrorCode::guard_failed, "not absent");
}

TEST_CASE("a retried append goes to the end, unless the room has already made it") {
  const rebase::Request request{
      network_diff(json(R"({"t:1":["patch",{"text":["append","b",1],"tags":["append",[2],0]}]})"))};
  CHECK(fields_of([&](Draft& d) { d.redo(request, rebase::AppendSet::all()); }) ==
        json(R"({"text":["append","b",2],"tags":["append",[2],1]})"));
  CHECK(fields_of([&](Draft& d) { d.redo(request, std::nullopt); }) ==
        json(R"({"tags":["append",[2],1]})"));
}

}  // namespace ferry::test
