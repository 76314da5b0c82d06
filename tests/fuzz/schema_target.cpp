// A schema file, and then records to check and migrate by it.

#include <ferry/json.hpp>
#include <ferry/record.hpp>

#include "rebase/schema/checked_schema.hpp"
#include "rebase/schema/schema_json.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

void check_record_by(const rebase::CheckedSchema& schema, const Value& record) {
  const auto valid = attempt([&] { return schema.validated(record); });
  if (is_accepted(valid)) {
    require(schema.validated(*valid) == *valid, "a valid record changed when it was checked again");
  }
  for (const auto& migrated : {attempt([&] { return schema.up(record, schema.oldest()); }),
                               attempt([&] { return schema.down(record, schema.oldest()); })}) {
    if (!is_accepted(migrated)) continue;
    require((*migrated)["id"] == record["id"], "a migration changed an id");
    check_record(*migrated).value();
  }
}

void check_schema_file(std::string_view input) {
  const std::vector<std::string_view> parts = split_parts(input);
  const Result<Schema> parsed = parse_schema(parts.front());
  if (!is_accepted(parsed)) return;
  const rebase::CheckedSchema schema(*parsed);
  const rebase::CheckedSchema stored(rebase::schema_from(unpack(pack(schema.json()))));
  require(stored.json() == schema.json(), "a schema changed on its way through a store");

  for (const std::string_view text : std::span(parts).subspan(1)) {
    const Result<Value> record = parse_json(text);
    if (record && check_record(*record)) check_record_by(schema, *record);
  }
}

Inputs schema_seeds() {
  const std::string shapes =
      R"({"version": 1, "title": "Tasks", "types": {"view": {"scope": "local"},
"task": {"required": ["title"], "ephemeral": ["folded", ["size", "w"]],
"additionalProperties": false, "properties": {
"title": {"type": "string", "minLength": 1, "maxLength": 9},
"state": {"enum": ["open", 2, null], "default": "open"},
"tags": {"type": "array", "items": {"type": ["integer", "null"], "minimum": 0}},
"size": {"type": "object", "default": {}, "properties": {"w": {"maximum": 5.5, "default": 1}}}}}}})";
  const std::string migrations = R"({"version": 3, "types": {"task": {}}, "migrations": [
{"to": 2, "type": "task", "steps": [{"rename": "name", "to": "title"}, {"add": "done", "default": 0}]},
{"to": 3, "type": "task", "steps": [{"drop": "old", "default": [1]}]}]})";
  const std::string task = R"({"id": "task:1", "title": "a", "tags": [1, null], "size": {"w": 2}})";
  const std::string old_task = R"({"id": "task:2", "name": "a", "old": 1})";
  for (const std::string& text : {shapes, migrations}) parse_schema(text).value();
  return {join_parts({shapes, task}), join_parts({migrations, task, old_task})};
}

}  // namespace

const Target schema_target{check_schema_file, schema_seeds};

}  // namespace ferry::fuzz
