#include "rebase/judge.hpp"
#include "tests/rebase/notation.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using rebase::CheckedSchema;

constexpr SchemaVersion v1{1};

Result<Schema> with_type(std::string_view type) {
  return parse_schema(fmt::format(R"({{"version": 1, "types": {{"task": {}}}}})", type));
}

Result<Schema> with_migrations(int version, std::string_view migrations) {
  return parse_schema(fmt::format(
      R"({{"version": {}, "types": {{"task": {{}}}}, "migrations": {}}})", version, migrations));
}

/// What a schema says of a task whose field "f" has this shape and value.
std::string verdict(std::string_view shape, std::string_view value) {
  const CheckedSchema schema(
      with_type(fmt::format(R"({{"properties": {{"f": {}}}}})", shape)).value());
  const auto valid =
      attempt([&] { return schema.validated({{"id", "task:1"}, {"f", json(value)}}); });
  return valid ? "valid" : valid.error().message;
}

CheckedSchema version_2() {
  return CheckedSchema(parse_schema(R"({"version": 2,
    "types": {"task": {"ephemeral": ["folded"], "properties": {"rank": {"default": 5}}}},
    "migrations": [{"to": 2, "type": "task", "steps": [
      {"rename": "name", "to": "title"}, {"add": "done", "default": false},
      {"drop": "colour", "default": "grey"}]}]})")
                           .value());
}

rebase::Judgement judge_at_1(const Value& record, const std::function<void(rebase::Draft&)>& edit) {
  const CheckedSchema schema = version_2();
  rebase::Draft draft([&](std::string_view /*id*/) { return schema.down(record, v1); });
  edit(draft);
  const rebase::Push push{.schema_version = v1, .request = std::move(draft).finish().request};
  return rebase::judge(push, [&](std::string_view /*id*/) { return record; }, nullptr, schema);
}

TEST_CASE("a bad schema file is refused with the place") {
  const auto refused = [](const Result<Schema>& schema, std::string_view words) {
    check_error(schema, ErrorCode::invalid, words);
  };
  refused(parse_schema("{\n\"version\": }"), "line 2");
  refused(parse_schema("[]"), "must be an object");
  refused(parse_schema(R"({"types": {}})"), R"(needs "version")");
  refused(parse_schema(R"({"version": "2", "types": {}})"),
          "at version: it must be a whole number");
  refused(parse_schema(R"({"version": 0, "types": {}})"), "at version");
  refused(parse_schema(R"({"version": 1, "types": {}, "typos": {}})"),
          "at typos: this keyword is unknown");
  refused(parse_schema(R"({"version": 1, "types": {"a:b": {}}})"), "at types.a:b");
  refused(with_type("true"), "at types.task: it must be an object");
  refused(with_type(R"({"scope": "session"})"), "at types.task.scope");
  refused(with_type(R"({"type": "string"})"), "at types.task.type");
  refused(with_type(R"({"ephemeral": ["id"]})"), "at types.task.ephemeral");
  refused(with_type(R"({"required": "title"})"), "at types.task.required: it must be an array");
  refused(with_type(R"({"required": ["a", 1]})"), "at types.task.required[1]");
  for (const std::string keyword :
       {"pattern", "minItems", "oneOf", "$ref", "format", "const", "scope"}) {
    refused(with_type(R"({"properties": {"f": {"items": {")" + keyword + R"(": 1}}}})"),
            "at types.task.properties.f.items." + keyword + ": this keyword is unknown");
  }
  refused(with_type(R"({"properties": {"f": {"type": "text"}}})"),
          R"(f.type: "text" is not one of)");
  refused(with_type(R"({"properties": {"f": {"minimum": "1"}}})"),
          "f.minimum: it must be a number");
  refused(with_type(R"({"properties": {"f": {"minimum": 2, "maximum": 1}}})"), "f.minimum");
  refused(with_type(R"({"properties": {"f": {"maxLength": -1}}})"), "f.maxLength");
  refused(with_type(R"({"properties": {"f": {"type": "boolean", "default": 0}}})"), "f.default");

  refused(with_migrations(3, R"([{"to": 2}])"), "gap: none goes to version 3");
  refused(with_migrations(4, R"([{"to": 2}, {"to": 4}])"), "gap: none goes to version 3");
  refused(with_migrations(2, R"([{"to": 2}, {"to": 3}])"), "migrations[1].to");
  refused(with_migrations(2, R"([{"to": 1}])"), "migrations[0].to");
  const auto with_step = [](std::string_view step, std::string_view type = "task") {
    return with_migrations(
        2, fmt::format(R"([{{"to": 2, "type": "{}", "steps": [{}]}}])", type, step));
  };
  refused(with_step(R"({"add": "a"})", "note"), "migrations[0].type");
  refused(with_step(R"({"move": "a"})"), "migrations[0].steps[0].move");
  refused(with_step(R"({"rename": "a"})"), R"(steps[0]: it needs "to")");
  refused(with_step(R"({"add": "a", "drop": "b"})"), "steps[0].drop");
  refused(with_step(R"({"drop": "id"})"), "steps[0].drop: this field cannot change");
  refused(
      parse_schema(R"({"version": 3, "types": {"task": {"properties": {"b": {"type": "boolean"}}}},
    "migrations": [{"to": 3, "type": "task", "steps": [{"rename": "a", "to": "b"}]},
                   {"to": 2, "type": "task", "steps": [{"add": "a", "default": "no"}]}]})"),
      R"(migrations[1].steps[0].default: "b" must be of the type boolean)");
  check_error(parse_schema(std::string(limits::schema_bytes + 1, ' ')), ErrorCode::too_large,
              "schema");

  CHECK(CheckedSchema(with_migrations(3, R"([{"to": 3}])").value()).oldest() == SchemaVersion{2});
  CHECK(with_type(R"({"title": "Task", "description": "A job", "type": "object"})"));
}

TEST_CASE("each keyword allows what it should, and names the path of what it does not") {
  struct Case {
    std::string_view shape, good, bad, complaint;
  };
  const std::vector<Case> cases = {
      {R"({"type": "integer"})", "3.0", "3.5", R"("f" must be of the type integer, not number)"},
      {R"({"type": "number"})", "3", R"("3")", R"("f" must be of the type number, not string)"},
      {R"({"type": ["string", "null"]})", "null", "{}",
       R"("f" must be of the type string or null, not object)"},
      {R"({"enum": ["a", 1]})", "1", "2", R"("f" must be one of ["a",1])"},
      {R"({"minimum": 1.5})", "1.5", "1", R"("f" must be at least 1.5)"},
      {R"({"maximum": 9007199254740992})", "9007199254740992", "9007199254740993",
       R"("f" must be at most 9007199254740992)"},
      {R"({"minLength": 2})", "7", R"("😀")", R"("f" must have at least 2 characters)"},
      {R"({"maxLength": 2})", R"("😀é")", R"("abc")", R"("f" must have at most 2 characters)"},
      {R"({"maxItems": 1})", "[1]", "[1, 2]", R"("f" must have at most 1 items)"},
      {R"({"items": {"required": ["a"]}})", R"([{"a": null}])", R"([1, {}])",
       R"("f.1.a" is required)"},
      {R"({"additionalProperties": false})", "{}", R"({"id": 1})", R"("f.id" is not allowed)"},
      {R"({"additionalProperties": {"maximum": 1}})", R"({"a": 1})", R"({"a": 2})",
       R"("f.a" must be at most 1)"},
  };
  for (const auto& [shape, good, bad, complaint] : cases) {
    CHECK(verdict(shape, good) == "valid");
    CHECK(verdict(shape, bad) == R"("task:1" at )" + std::string(complaint));
  }
}

TEST_CASE("defaults are filled in at any depth, and satisfy required") {
  const CheckedSchema schema(with_type(R"({"required": ["done"], "additionalProperties": false,
    "properties": {"done": {"default": false},
                   "size": {"default": {}, "properties": {"w": {"default": 1}}},
                   "parts": {"items": {"properties": {"n": {"default": 0}}}}}})")
                                 .value());
  CHECK(
      schema.validated(json(R"({"id": "task:1", "typeName": "task", "parts": [{}, {"n": 2}]})")) ==
      json(R"({"id": "task:1", "typeName": "task", "done": false, "size": {"w": 1},
                 "parts": [{"n": 0}, {"n": 2}]})"));
  check_fails([&] { schema.validated({{"id", "note:1"}}); }, ErrorCode::invalid,
              R"(no type "note")");
}

TEST_CASE("steps go up and down") {
  const CheckedSchema schema = version_2();
  CHECK(schema.up(json(R"({"id": "task:1", "name": "Pump", "colour": "red"})"), v1) ==
        json(R"({"id": "task:1", "title": "Pump", "done": false})"));
  CHECK(schema.down(json(R"({"id": "task:1", "title": "Pump", "done": true})"), v1) ==
        json(R"({"id": "task:1", "name": "Pump", "colour": "grey"})"));
  check_fails([&] { schema.up(json(R"({"id": "task:1", "name": 1, "title": 2})"), v1); },
              ErrorCode::invalid, R"(renaming "name" would overwrite "title")");
}

TEST_CASE("an old push leaves alone what its version cannot see") {
  const Value record = json(R"({"id": "task:1", "title": "Pump", "done": true, "rank": 1})");
  const auto edit = GENERATE(
      as<std::function<void(rebase::Draft&)>>(),
      [](rebase::Draft& draft) { draft.assign("task:1", {"name"}, "Pumps"); },
      [](rebase::Draft& draft) { draft.append("task:1", {"name"}, "s"); },
      [](rebase::Draft& draft) {
        draft.expect({"task:1", {"name"}, "Pump"});
        draft.remove("task:1");
        draft.put(json(R"({"id": "task:1", "name": "Pumps", "colour": "grey", "rank": 1})"));
      });
  const rebase::Judgement judgement = judge_at_1(record, edit);
  CHECK(judgement.ruling == Ruling());
  Value followed = record;
  rebase::apply_op(judgement.effect.at(0), followed);
  CHECK(followed == json(R"({"id": "task:1", "title": "Pumps", "done": true, "rank": 1})"));
}

TEST_CASE("an old push that sets a dropped field is told so") {
  const rebase::Judgement judgement =
      judge_at_1(json(R"({"id": "task:1", "title": "Pump"})"),
                 [](rebase::Draft& draft) { draft.assign("task:1", {"colour"}, "red"); });
  CHECK(judgement.ruling.outcome == Outcome::discard);
  CHECK(judgement.ruling.reason == Reason::altered);
}

TEST_CASE("a rule's rewrite refuses a push of any version only for the fields that it names") {
  const bool is_old = GENERATE(true, false);
  const std::string rewritten = GENERATE("title", "rank");
  const std::string diff = fmt::format(
      R"({{"task:1":["patch",{{"{}":["put","Pump"],"x":["put",1]}}]}})", is_old ? "name" : "title");
  const rebase::Push push{.schema_version = is_old ? v1 : SchemaVersion{2},
                          .request = {network_diff(json(diff))}};
  const auto rule = [&](const rebase::Push&, const RecordsDiff&, rebase::Draft& room) {
    room.assign("task:1", {rewritten}, rewritten == "title" ? Value("Valve") : Value(9));
  };
  const Ruling ruling =
      rebase::judge(push, lookup_in(R"([{"id":"task:1","title":"Pump"}])"), rule, version_2())
          .ruling;
  CHECK(ruling.outcome == (rewritten == "title" ? Outcome::rebase : Outcome::commit));
}

TEST_CASE("a guard is not failed by a default, nor one on a whole record by an ephemeral field") {
  const CheckedSchema schema = version_2();
  const auto holds = [&](const rebase::Guard& guard, std::string_view record) {
    return !schema.breach(guard, schema.version(), json(record));
  };
  const rebase::Guard whole{"task:1", {}, json(R"({"id": "task:1"})")};
  CHECK(holds(whole, R"({"id": "task:1", "rank": 5, "folded": true})"));
  CHECK_FALSE(holds(whole, R"({"id": "task:1", "rank": 6})"));
  CHECK(holds({"task:1", {"rank"}}, R"({"id": "task:1", "rank": 5})"));
  CHECK_FALSE(holds({"task:1", {"rank"}}, R"({"id": "task:1", "rank": 6})"));
  CHECK_FALSE(holds({"task:1", {"folded"}, false}, R"({"id": "task:1", "folded": true})"));
  CHECK_FALSE(holds({"task:1"}, R"({"id": "task:1", "rank": 5})"));
}

TEST_CASE("an old app's guard does not let it remove work that it cannot see") {
  const bool is_done = GENERATE(true, false);
  const auto undo_making = [](rebase::Draft& draft) {
    draft.expect({"task:1", {}, draft.get("task:1")});
    draft.remove("task:1");
  };
  const Value record = {{"id", "task:1"}, {"title", "Pump"}, {"done", is_done}, {"rank", 5}};
  CHECK(judge_at_1(record, undo_making).ruling.outcome ==
        (is_done ? Outcome::discard : Outcome::commit));
}

}  // namespace
}  // namespace ferry::test
