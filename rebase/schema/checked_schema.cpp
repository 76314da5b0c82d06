#include "rebase/schema/checked_schema.hpp"

#include <algorithm>
#include <ranges>
#include <set>

#include <ferry/tldraw.hpp>

#include "core/failure.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"
#include "rebase/carry_over.hpp"
#include "rebase/schema/schema_json.hpp"

namespace ferry::rebase {
namespace {

std::string_view type_name(std::string_view id) { return id.substr(0, id.find(':')); }
const std::string& id_of(const Value& record) { return record["id"].as_string(); }

/// Runs one direction of one stage, which may be the app's code, and checks what it leaves.
void migrate(Value& record, SchemaVersion to, const std::function<void(Object&)>& change) {
  const std::string id = id_of(record);
  const Result<> migrated = attempt([&] {
    change(record.edit_object());
    if (id_of(record) != id) fail(ErrorCode::invalid, "its id was changed");
    require_record(record);
  });
  if (migrated) return;
  fail(ErrorCode::invalid, "{} cannot be migrated to schema version {}: {}", in_quotes(id), raw(to),
       migrated.error().message);
}

/// `defaults` are those that steps have added, by the name that their field has by now.
void follow_step(const SchemaPart& step, std::map<std::string, SchemaPart>& defaults) {
  if (step.has("add") && step.has("default")) defaults.emplace(step["add"].text(), step["default"]);
  if (step.has("drop")) defaults.erase(step["drop"].text());
  if (!step.has("rename")) return;
  if (const auto renamed = defaults.extract(step["rename"].text())) {
    defaults.emplace(step["to"].text(), renamed.mapped());
  }
}

/// Follows each default that a step adds to where its field ends up, and checks it there.
void check_added_defaults(const Schema& schema, const SchemaPart& file) {
  const std::vector<SchemaPart> parts = file["migrations"].items();
  std::multimap<std::uint64_t, std::size_t> in_order;
  for (std::size_t at = 0; at < parts.size(); ++at) in_order.emplace(schema.migrations[at].to, at);

  std::map<std::string, std::map<std::string, SchemaPart>> added;
  for (const auto& [to, at] : in_order) {
    auto& defaults = added[schema.migrations[at].type];
    for (const SchemaPart& step : parts[at]["steps"].items()) follow_step(step, defaults);
    if (schema.migrations[at].up) defaults.clear();  // There is no telling what it makes of them.
  }
  for (const auto& [type, defaults] : added) {
    for (const auto& [key, json] : defaults) {
      const Value& property = schema.types.at(type).shape["properties"][key];
      if (property.is_null()) continue;
      const Shape shape{SchemaPart(property)};
      Value value = json.value();
      shape.fill(value);
      if (const auto flaw = shape.find_flaw(value))
        json.refuse(in_quotes(key) + " " + flaw->message);
    }
  }
}

}  // namespace

CheckedSchema::CheckedSchema(const Schema& schema)
    : version_{schema.version}, json_(to_value(schema)) {
  require_field("the schema", {}, json_);
  require_size("the schema", stored_size(json_), limits::schema_bytes);
  const SchemaPart file(json_);
  file["version"].whole_number(1);
  for (const auto& [name, type] : schema.types) add_type(name, type, file["types"][name]);
  const std::vector<SchemaPart> migrations = file["migrations"].items();
  for (std::size_t at = 0; at < migrations.size(); ++at) {
    add_migration(schema.migrations[at], migrations[at]);
  }
  for (auto& [name, stages] : stages_) std::ranges::stable_sort(stages, {}, &Stage::to);
  find_oldest(schema.migrations, file["migrations"]);
  check_added_defaults(schema, file);
}

void CheckedSchema::add_type(const std::string& name, const RecordType& given,
                             const SchemaPart& json) {
  if (name.empty() || name.find(':') != std::string::npos) {
    json.refuse("a type's name is the part of an id before its colon");
  }
  for (const Path& path : given.ephemeral) {
    if (path.empty() || path.front() == "id") json["ephemeral"].refuse("it names no field, or id");
  }
  Shape shape = given.shape.is_null() ? Shape() : Shape(json.with(given.shape));
  if (given.shape.is_bool()) json.refuse("it must be an object");
  if (!given.shape["type"].is_null() && given.shape["type"] != "object") {
    json["type"].refuse(R"(a record can only be an "object")");
  }
  shape.allow("id");
  shape.allow("typeName");
  types_[name] = {given, std::move(shape)};
  has_functions_ |= given.validate != nullptr;
}

void CheckedSchema::add_migration(const Migration& given, const SchemaPart& json) {
  if (SchemaVersion{json["to"].whole_number(2)} > version_) {
    json["to"].refuse(fmt::format("it is past the schema's version, {}", raw(version_)));
  }
  if (!given.up != !given.down) json.refuse("it needs both an up and a down function, or neither");
  if (given.steps.empty() && !given.up) return;

  if (!types_.contains(given.type)) json["type"].refuse("the schema does not list this type");
  Stage stage{SchemaVersion{given.to}, {}, given.up, given.down};
  for (const SchemaPart& step : json["steps"].items()) stage.steps.emplace_back(step);
  stages_[given.type].push_back(std::move(stage));
  has_functions_ |= given.up != nullptr;
}

void CheckedSchema::find_oldest(const std::vector<Migration>& migrations, const SchemaPart& json) {
  std::set<std::uint64_t, std::greater<>> targets;
  for (const Migration& migration : migrations) targets.insert(migration.to);
  std::uint64_t oldest = raw(version_);
  for (const std::uint64_t to : targets) {
    if (to != oldest) json.refuse(fmt::format("there is a gap: none goes to version {}", oldest));
    --oldest;
  }
  oldest_ = SchemaVersion{oldest};
}

void CheckedSchema::require_reach(SchemaVersion other, std::string_view what) const {
  if (!exists() || other == SchemaVersion::none) return;
  if (other > version_) {
    fail(ErrorCode::schema_too_old, "schema version {} is too old: {} is at version {}",
         raw(version_), what, raw(other));
  }
  if (other < oldest_) {
    fail(ErrorCode::schema_too_new,
         "{} is at schema version {}, and the migrations of version {} reach back only to {}", what,
         raw(other), raw(version_), raw(oldest_));
  }
}

const CheckedSchema::Type* CheckedSchema::type_of(std::string_view id) const {
  if (types_.empty() || id == tldraw::schema_id) return nullptr;
  const auto found = types_.find(type_name(id));
  return found == types_.end() ? nullptr : &found->second;
}

bool CheckedSchema::is_local(std::string_view id) const {
  const Type* type = type_of(id);
  return type != nullptr && type->given.scope == RecordType::Scope::local;
}

Value CheckedSchema::with_defaults(Value record) const {
  if (const Type* type = type_of(id_of(record))) type->shape.fill(record);
  return record;
}

Value CheckedSchema::validated(Value record) const {
  if (!exists() || record.is_null() || id_of(record) == tldraw::schema_id) return record;
  const std::string id = id_of(record);
  const Type* type = type_of(id);

  if (type == nullptr) {
    fail(ErrorCode::invalid, "{} is invalid: the schema has no type {}", in_quotes(id),
         in_quotes(type_name(id)));
  }
  type->shape.fill(record);
  std::optional<Flaw> flaw = type->shape.find_flaw(record);
  if (!flaw && type->given.validate) {
    const auto answer = attempt([&] { return type->given.validate(record); });
    flaw = answer ? *answer : Flaw{{}, "is invalid: " + answer.error().message};
  }
  if (flaw) fail(ErrorCode::invalid, "{} {}", describe_place(id, flaw->path), flaw->message);
  return record;
}

Value CheckedSchema::with_ephemeral_of(const Value& source, Value record) const {
  const Type* type = source.is_null() ? nullptr : type_of(id_of(record));
  if (type == nullptr) return record;
  for (const Path& path : type->given.ephemeral) set_field(record, path, find_field(source, path));
  return record;
}

bool CheckedSchema::is_alike(const Value& one, const Value& other) const {
  return with_defaults(with_ephemeral_of(other, one)) == with_defaults(other);
}

std::span<const CheckedSchema::Stage> CheckedSchema::stages_after(SchemaVersion version,
                                                                  const Value& record) const {
  if (!is_behind(version)) return {};
  const auto found = stages_.find(type_name(id_of(record)));
  if (found == stages_.end()) return {};
  return {std::ranges::upper_bound(found->second, version, {}, &Stage::to), found->second.end()};
}

Value CheckedSchema::up(Value record, SchemaVersion from) const {
  for (const Stage& stage : stages_after(from, record)) {
    migrate(record, stage.to, [&](Object& fields) {
      for (const MigrationStep& step : stage.steps) step.up(fields);
      if (stage.up) stage.up(fields);
    });
  }
  return record;
}

Value CheckedSchema::down(Value record, SchemaVersion to) const {
  for (const Stage& stage : std::views::reverse(stages_after(to, record))) {
    migrate(record, SchemaVersion{raw(stage.to) - 1}, [&](Object& fields) {
      if (stage.down) stage.down(fields);
      for (const MigrationStep& step : std::views::reverse(stage.steps)) step.down(fields);
    });
  }
  return record;
}

bool CheckedSchema::apply(const RecordOp& op, SchemaVersion version, Value& record) const {
  if (!is_behind(version)) return apply_op(op, record);
  const Value seen = down(record, version);
  Value edited = seen;
  const bool fits = apply_op(op, edited);
  carry_over(up(seen, version), up(std::move(edited), version), record, {.enters_arrays = true});
  return fits;
}

std::optional<std::string> CheckedSchema::breach(const Guard& guard, SchemaVersion version,
                                                 const Value& record) const {
  const Value seen = down(record, version);
  std::optional<std::string> breach = guard.breach(seen);
  if (!breach || !exists() || seen.is_null()) return breach;

  // Its author may have been looking at an edit that the room has since filled defaults into.
  const Result<bool> holds_once_filled = attempt([&] {
    Value expected = seen;
    if (!set_field(expected, guard.path, guard.value ? &*guard.value : nullptr)) return false;
    if (guard.path.empty()) return is_alike(up(expected, version), up(seen, version));
    return with_defaults(up(expected, version)) == with_defaults(up(seen, version));
  });
  return holds_once_filled.value_or(false) ? std::nullopt : breach;
}

const SchemaPtr& no_schema() {
  static const SchemaPtr none = std::make_shared<const CheckedSchema>();
  return none;
}

SchemaPtr check_schema(const std::optional<Schema>& schema) {
  return schema ? std::make_shared<const CheckedSchema>(*schema) : no_schema();
}

}  // namespace ferry::rebase
