#include "postgres/move.hpp"

#include <array>

#include "core/failure.hpp"
#include "core/utf8.hpp"
#include "persist/lmdb_storage.hpp"
#include "postgres/store.hpp"

namespace ferry::postgres {
namespace {

RowChanges all_rows(const Storage& storage, const std::string& space) {
  const std::string past_every_key(512, '\xff');
  RowChanges rows;
  for (auto page = storage.scan(space, "", past_every_key); !page.empty();
       page = storage.scan(space, rows.rbegin()->first + '\0', past_every_key)) {
    for (Row& row : page) rows.emplace_hint(rows.end(), std::move(row.key), std::move(row.value));
  }
  return rows;
}

/// Returns whether it had to be written.
bool move_space(const Storage& from, Store& to, const std::string& space) {
  const auto rows = std::make_shared<const RowChanges>(all_rows(from, space));
  if (rows->empty()) return false;
  to.take_now(space, space.empty() ? 3 * lease_time : std::chrono::milliseconds());
  const RowChanges there = all_rows(to, space);
  if (there.empty()) to.commit(std::array{RowBatch{space, rows}});
  to.give_up(space);
  if (!there.empty() && there != *rows)
    fail(ErrorCode::invalid, "the database already has another");
  return there.empty();
}

}  // namespace

Result<Moved> move_rooms(const std::filesystem::path& folder, const std::string& url) {
  return attempt([&] {
    const auto from = persist::open_lmdb_storage(folder, {persist::StoreKind::server, false});
    from->commit({});  // This verifies it.
    Store to(url);
    Moved moved;
    for (std::optional<std::string> space = ""; space; space = from->space_after(*space)) {
      const Result<bool> is_new = attempt([&] { return move_space(*from, to, *space); });
      if (!is_new) {
        fail(is_new.error().code, "{} cannot be moved: {}",
             space->empty() ? "the schema" : "the room " + in_quotes(*space),
             is_new.error().message);
      }
      if (!space->empty()) ++(*is_new ? moved.rooms : moved.there_already);
    }
    return moved;
  });
}

}  // namespace ferry::postgres
