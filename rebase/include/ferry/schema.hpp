#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/result.hpp>
#include <ferry/value.hpp>

// A schema's functions run on any thread with the document or room locked, and at times more than
// once for one record. They must depend on nothing but their argument, and must not call Ferry.

namespace ferry {

/// What is wrong with a record, and where.
struct Flaw {
  Path path;
  std::string message;  ///< It follows the place, as in "must be a date".
};

struct RecordType {
  enum class Scope : std::uint8_t {
    document,  ///< Its records sync, and the room rules on them.
    local,     ///< Its records are stored, and never leave the device.
  };

  Scope scope = Scope::document;
  /// Fields that undo and redo leave alone, such as whether a card is folded.
  std::vector<Path> ephemeral;
  /// A JSON Schema for the record, with the keywords that a schema file takes. Null allows all.
  Value shape;
  /// Called after `shape` has passed, with the defaults filled in. May be empty.
  std::function<std::optional<Flaw>(const Value& record)> validate;
};

/// How the records of one type change between version `to - 1` and version `to`.
struct Migration {
  std::uint64_t to = 0;
  std::string type;
  /// Steps as a schema file has them: `rename`, `add` and `drop`.
  Array steps;
  /// Both or neither. `up` runs after the steps, and `down` before they are taken back.
  std::function<void(Object& record)> up;
  std::function<void(Object& record)> down;
};

/// The types of record that a document may hold, and the way from earlier versions to this one.
struct Schema {
  std::uint64_t version = 1;
  /// By the part of a record's id before the colon. Any other type is invalid.
  std::map<std::string, RecordType> types;
  /// They reach back from `version` with no gap, as far as old apps and data are to be served.
  std::vector<Migration> migrations;
};

/// Reads and checks the text of a schema file. An error names the place.
Result<Schema> parse_schema(std::string_view json);

}  // namespace ferry
