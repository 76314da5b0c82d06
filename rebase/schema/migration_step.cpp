#include "rebase/schema/migration_step.hpp"

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::rebase {
namespace {

using Name = std::optional<std::string>;

std::string read_field(const SchemaPart& json) {
  if (json.text() == "id" || json.text() == "typeName") json.refuse("this field cannot change");
  return json.text();
}

void move_field(Object& record, const Name& from, const Name& to, std::optional<Value> otherwise) {
  if (const Value* field = from ? record.find(*from) : nullptr) {
    if (to) record.set(*to, *field);
    record.erase(*from);
  } else if (to && otherwise && !record.find(*to)) {
    record.set(*to, std::move(*otherwise));
  }
}

}  // namespace

MigrationStep::MigrationStep(const SchemaPart& json) {
  if (json.has("rename")) {
    json.allow_only({"rename", "to"});
    before_ = read_field(json["rename"]);
    after_ = read_field(json["to"]);
    if (before_ == after_) json["to"].refuse("it is the name that the field has");
  } else if (json.has("add")) {
    json.allow_only({"add", "default"});
    after_ = read_field(json["add"]);
  } else if (json.has("drop")) {
    json.allow_only({"drop", "default"});
    before_ = read_field(json["drop"]);
  } else {
    json.allow_only({"rename", "add", "drop", "to", "default"});
    json.refuse(R"(a step needs "rename", "add" or "drop")");
  }
  if (json.has("default")) default_ = json["default"].value();
}

void MigrationStep::up(Object& record) const {
  if (before_ && after_ && record.find(*before_) && record.find(*after_)) {
    fail(ErrorCode::invalid, "renaming {} would overwrite {}", in_quotes(*before_),
         in_quotes(*after_));
  }
  move_field(record, before_, after_, default_);
}

void MigrationStep::down(Object& record) const { move_field(record, after_, before_, default_); }

}  // namespace ferry::rebase
