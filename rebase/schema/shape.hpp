#pragma once

#include <map>
#include <memory>
#include <optional>

#include <ferry/schema.hpp>

#include "rebase/schema/schema_part.hpp"

namespace ferry::rebase {

/// What a value must be like: a JSON Schema, of the keywords that docs/schemas.md lists.
class Shape {
 public:
  /// It allows anything.
  Shape() = default;
  /// Refuses a keyword that it does not know, so that no constraint is silently skipped.
  explicit Shape(const SchemaPart& json);

  /// Lets an object have this member, if the shape says nothing of it.
  void allow(const std::string& key) { properties_.try_emplace(key, std::make_unique<Shape>()); }

  std::optional<Flaw> find_flaw(const Value& value) const;
  /// Gives absent members their defaults, at any depth.
  void fill(Value& value) const;

 private:
  struct Range {
    Value least;
    Value most;
  };

  void read_keyword(std::string_view keyword, const SchemaPart& json);
  void read_types(const SchemaPart& json);
  std::unique_ptr<Shape> read_inner(const SchemaPart& json);
  const Shape* shape_of(std::string_view key) const;
  bool lacks_default(const Value& value) const;
  std::optional<std::string> complaint_about(const Value& value) const;

  bool is_forbidden_ = false;
  std::vector<std::string> types_;
  std::optional<Array> choices_;
  Range number_;
  Range length_;
  Value most_items_;
  std::unique_ptr<Shape> items_;
  std::map<std::string, std::unique_ptr<Shape>, std::less<>> properties_;
  std::unique_ptr<Shape> other_properties_;
  std::vector<std::string> required_;
  std::optional<Value> default_;
  bool has_inner_defaults_ = false;
};

}  // namespace ferry::rebase
