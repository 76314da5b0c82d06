#include "engine/store_upgrade.hpp"

#include "core/failure.hpp"
#include "rebase/room_records.hpp"
#include "rebase/schema/stored_schema.hpp"

namespace ferry::engine {
namespace {

void commit(Storage& storage, const std::optional<RowBatch>& batch) {
  if (batch) storage.commit({&*batch, 1});
}

}  // namespace

// One commit for all rooms would have to hold them all in memory. So each is migrated once on
// trial, and then the schema is stored, which decides it. A room that a crash leaves behind after
// that is migrated when it is next loaded.
rebase::SchemaPtr upgrade_store(Storage& storage, rebase::SchemaPtr given, WallTime now,
                                std::uint64_t salt) {
  StagedRows rows(storage, "");
  const rebase::StoredSchema stored = rebase::StoredSchema::read(rows);
  if (!given->exists()) {
    if (!stored.had_functions) return stored.schema;
    fail(ErrorCode::schema_too_old,
         "the store needs its app's schema, of version {} or later, which has functions",
         raw(stored.schema->version()));
  }
  given->require_reach(stored.schema->version(), "the store");

  const auto migrate_rooms = [&](bool is_trial) {
    if (given->version() == stored.schema->version()) return;
    for (auto name = storage.space_after(""); name; name = storage.space_after(*name)) {
      Tables tables(storage, *name);
      std::optional<rebase::RoomRecords> room;
      if (const auto done =
              attempt([&] { room.emplace(tables, given, rebase::Retention(), now, salt); });
          !done) {
        fail(done.error().code, "the room {} cannot be migrated: {}", *name, done.error().message);
      }
      if (!is_trial) commit(storage, tables.seal());
    }
  };
  migrate_rooms(true);
  rebase::StoredSchema::write(rows, *given);
  commit(storage, rows.seal());
  migrate_rooms(false);
  return given;
}

}  // namespace ferry::engine
