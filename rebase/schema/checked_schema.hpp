#pragma once

#include <memory>
#include <span>

#include "core/ids.hpp"
#include "rebase/guard.hpp"
#include "rebase/schema/migration_step.hpp"
#include "rebase/schema/shape.hpp"

namespace ferry::rebase {

/// A schema that has been found sound, or the lack of one, which allows all and changes nothing.
/// Its calls pass a null record through, and take a record of no version to be of this one.
class CheckedSchema {
 public:
  CheckedSchema() = default;
  /// Throws `invalid`, with the place.
  explicit CheckedSchema(const Schema& schema);

  bool exists() const { return version_ != SchemaVersion::none; }
  SchemaVersion version() const { return version_; }
  /// The version that its migrations reach back to.
  SchemaVersion oldest() const { return oldest_; }
  bool is_behind(SchemaVersion other) const {
    return other != SchemaVersion::none && other < version_;
  }
  /// Throws unless data of that version can be migrated to this one. `what` names the data.
  void require_reach(SchemaVersion other, std::string_view what) const;

  /// All but its functions, as a schema file.
  const Value& json() const { return json_; }
  bool has_functions() const { return has_functions_; }

  // Types
  bool lists(std::string_view id) const { return type_of(id) != nullptr; }
  bool is_local(std::string_view id) const;
  Value with_defaults(Value record) const;
  /// Returns it with its defaults. Throws `invalid`, naming the record and the path.
  Value validated(Value record) const;
  /// `record`, with the ephemeral fields that `source` has in place of its own.
  Value with_ephemeral_of(const Value& source, Value record) const;
  /// Whether they differ in nothing but ephemeral fields and defaults that have yet to be filled
  /// in.
  bool is_alike(const Value& one, const Value& other) const;

  // Versions. These throw `invalid` if a migration fails.
  Value up(Value record, SchemaVersion from) const;
  Value down(Value record, SchemaVersion to) const;
  /// As `apply_op`, for an op that was made at `version`. Fields that it cannot see stay as they
  /// are.
  bool apply(const RecordOp& op, SchemaVersion version, Value& record) const;

  /// As `Guard::breach`, for a guard that was made at `version` on a record without its defaults.
  std::optional<std::string> breach(const Guard& guard, SchemaVersion version,
                                    const Value& record) const;

 private:
  struct Stage {
    SchemaVersion to{};
    std::vector<MigrationStep> steps;
    std::function<void(Object&)> up;
    std::function<void(Object&)> down;
  };
  struct Type {
    RecordType given;
    Shape shape;
  };

  void add_type(const std::string& name, const RecordType& given, const SchemaPart& json);
  void add_migration(const Migration& given, const SchemaPart& json);
  void find_oldest(const std::vector<Migration>& migrations, const SchemaPart& json);
  const Type* type_of(std::string_view id) const;
  std::span<const Stage> stages_after(SchemaVersion version, const Value& record) const;

  SchemaVersion version_{};
  SchemaVersion oldest_{};
  Value json_;
  bool has_functions_ = false;
  std::map<std::string, Type, std::less<>> types_;
  /// By type, in order.
  std::map<std::string, std::vector<Stage>, std::less<>> stages_;
};

/// It is never null.
using SchemaPtr = std::shared_ptr<const CheckedSchema>;

const SchemaPtr& no_schema();
SchemaPtr check_schema(const std::optional<Schema>& schema);

}  // namespace ferry::rebase
