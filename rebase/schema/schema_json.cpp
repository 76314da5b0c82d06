#include "rebase/schema/schema_json.hpp"

#include <ferry/json.hpp>

#include "core/failure.hpp"
#include "core/record.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry {
namespace rebase {
namespace {

Path read_path(const SchemaPart& json) {
  if (!json.value().is_array()) return {json.text()};
  Path path;
  for (const SchemaPart& key : json.items()) path.push_back(key.text());
  return path;
}

RecordType::Scope read_scope(const SchemaPart& json) {
  if (json.text() == "local") return RecordType::Scope::local;
  if (json.text() != "document") json.refuse(R"(it must be "document" or "local")");
  return RecordType::Scope::document;
}

RecordType read_type(const SchemaPart& json) {
  RecordType type{.shape = json.members()};
  if (type.shape.edit_object().erase("scope")) type.scope = read_scope(json["scope"]);
  if (type.shape.edit_object().erase("ephemeral")) {
    for (const SchemaPart& field : json["ephemeral"].items()) {
      type.ephemeral.push_back(read_path(field));
    }
  }
  return type;
}

Migration read_migration(const SchemaPart& json) {
  json.allow_only({"to", "type", "steps"});
  Migration migration{json["to"].whole_number()};
  if (json.has("type") || json.has("steps")) {
    migration.type = json["type"].text();
    for (const SchemaPart& step : json["steps"].items()) migration.steps.push_back(step.value());
  }
  return migration;
}

Value to_value(const RecordType& type) {
  Array ephemeral;
  for (const Path& path : type.ephemeral) ephemeral.emplace_back(Array(path.begin(), path.end()));
  Object json = type.shape.as_object();
  json.set("scope", type.scope == RecordType::Scope::local ? "local" : "document");
  json.set("ephemeral", std::move(ephemeral));
  return json;
}

}  // namespace

Schema schema_from(const Value& json) {
  const SchemaPart file(json);
  file.allow_only(
      {"version", "types", "migrations", "$schema", "$comment", "title", "description"});
  Schema schema{file["version"].whole_number(1)};
  const SchemaPart types = file["types"];
  for (const Member& type : types.members()) schema.types[type.key] = read_type(types[type.key]);
  if (file.has("migrations")) {
    for (const SchemaPart& migration : file["migrations"].items()) {
      schema.migrations.push_back(read_migration(migration));
    }
  }
  return schema;
}

Value to_value(const Schema& schema) {
  Object types;
  for (const auto& [name, type] : schema.types) types.set(name, to_value(type));
  Array migrations;
  for (const Migration& each : schema.migrations) {
    migrations.push_back({{"to", each.to}, {"type", each.type}, {"steps", each.steps}});
  }
  return {{"version", schema.version}, {"types", types}, {"migrations", migrations}};
}

}  // namespace rebase

Result<Schema> parse_schema(std::string_view json) {
  return attempt([&] {
    require_size("the schema", json.size(), limits::schema_bytes);
    Schema schema = rebase::schema_from(parse_json(json).value());
    const rebase::CheckedSchema checked(schema);
    return schema;
  });
}

}  // namespace ferry
