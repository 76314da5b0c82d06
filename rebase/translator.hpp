#pragma once

#include "rebase/confirmed_state.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// Shows a room's confirmed state to devices on earlier versions of its schema.
class Translator final : public Cache {
 public:
  Translator(Tables& tables, ConfirmedState& confirmed, const CheckedSchema& schema)
      : Cache(tables), confirmed_(confirmed), schema_(schema) {}

  /// The delta must lead to where the room is now.
  void translate(Delta& delta, SchemaVersion version);

  /// Call this with each change of the records.
  void follow(std::span<const RecordChange> changes);

  void write_back() override {}
  void forget() noexcept override { digests_.clear(); }

 private:
  std::uint64_t hash_at(SchemaVersion version, const Value& record) const;
  Digest digest_at(SchemaVersion version);

  ConfirmedState& confirmed_;
  const CheckedSchema& schema_;
  /// Each is summed when a device on its version first comes, and is kept up to date from then on.
  std::map<SchemaVersion, Digest> digests_;
};

}  // namespace ferry::rebase
