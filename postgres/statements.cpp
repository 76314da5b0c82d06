#include "postgres/statements.hpp"

#include "core/failure.hpp"

// Each statement is a whole transaction, so a server that freezes leaves none open.
namespace ferry::postgres {
namespace {

/// Of the tables, and of the rows in them.
constexpr std::int64_t format_version = 1;

std::string bytes_of(Session session) { return bigint(static_cast<std::int64_t>(session)); }

}  // namespace

std::string application_name(Session session) {
  return fmt::format("ferry {}", static_cast<std::int64_t>(session));
}

// Rows are always found by key, whatever the statistics of a young table suggest.
void configure(Connection& connection, bool is_for_commits) {
  connection.run(R"(
    SELECT set_config(name, setting, false) FROM (VALUES
      ('default_transaction_isolation', 'read committed'), ('jit', 'off'),
      ('enable_seqscan', 'off'), ('enable_hashjoin', 'off'), ('enable_mergejoin', 'off'),
      ('synchronous_commit', CASE WHEN $1::bigint = 0 THEN 'off'
        ELSE coalesce(nullif(current_setting('synchronous_commit'), 'off'), 'on') END)
    ) AS settings (name, setting))",
                 {bigint(is_for_commits ? 1 : 0)});
}

void prepare_tables(Connection& connection) {
  // The lock is for servers that start at once. Its number spells "ferry".
  connection.run(R"(
    DO $$ BEGIN
      PERFORM pg_advisory_xact_lock(x'6665727279'::bigint);
      IF EXISTS (SELECT FROM pg_tables
                 WHERE schemaname = current_schema() AND tablename = 'ferry_format') THEN
        RETURN;
      END IF;
      CREATE TABLE ferry_format AS SELECT 1::bigint AS version;
      CREATE TABLE ferry_sessions (id bigint PRIMARY KEY, expires timestamptz NOT NULL);
      CREATE TABLE ferry_rooms (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        name text COLLATE "C" NOT NULL UNIQUE,
        term bigint NOT NULL,
        holder bigint,
        is_wanted boolean NOT NULL DEFAULT false);
      CREATE INDEX ON ferry_rooms (holder) WHERE is_wanted;
      CREATE TABLE ferry_rows (
        room bigint NOT NULL, key bytea NOT NULL, value bytea NOT NULL, PRIMARY KEY (room, key))
        WITH (fillfactor = 70);
    END $$)");
  const std::int64_t version = connection.run("SELECT version FROM ferry_format").number(0, 0);
  if (version > format_version) {
    fail(ErrorCode::newer_format,
         "the database is in format {}, and this version of Ferry knows only {}", version,
         format_version);
  }
}

void begin_session(Connection& connection, Session session, Session previous) {
  connection.run(R"(
    WITH ended AS (DELETE FROM ferry_sessions WHERE id = $2::bigint)
    INSERT INTO ferry_sessions
    VALUES ($1::bigint, clock_timestamp() + $3::bigint * interval '1 ms'))",
                 {bytes_of(session), bytes_of(previous), bigint(lease_time.count())});
}

std::optional<std::vector<std::string>> renew_session(Connection& connection, Session session) {
  // A server that froze half way through sending a commit may have left locks behind.
  connection.run(R"(
    WITH ended AS (
      DELETE FROM ferry_sessions WHERE id IN (
        SELECT id FROM ferry_sessions WHERE expires < clock_timestamp() FOR UPDATE SKIP LOCKED)
      RETURNING id)
    SELECT pg_terminate_backend(pid) FROM ended, pg_stat_activity
    WHERE application_name = 'ferry ' || id AND usename = current_user AND pid <> pg_backend_pid())");
  const Rows rows = connection.run(R"(
    WITH renewed AS (
      UPDATE ferry_sessions SET expires = clock_timestamp() + $2::bigint * interval '1 ms'
      WHERE id = $1::bigint AND expires > clock_timestamp() RETURNING id)
    SELECT name FROM renewed LEFT JOIN ferry_rooms ON holder = renewed.id AND is_wanted)",
                                   {bytes_of(session), bigint(lease_time.count())});
  if (rows.size() == 0) return std::nullopt;
  std::vector<std::string> wanted;
  for (int row = 0; row < rows.size(); ++row) {
    if (!rows.bytes(row, 0).empty()) wanted.emplace_back(rows.bytes(row, 0));
  }
  return wanted;
}

void end_session(Connection& connection, Session session) {
  connection.run("DELETE FROM ferry_sessions WHERE id = $1::bigint", {bytes_of(session)});
}

// It waits for a commit that is under way, so what is read afterwards is final.
std::optional<Lease> take_room(Connection& connection, Session session, const std::string& name) {
  const Rows rows = connection.run(R"(
    INSERT INTO ferry_rooms AS room (name, term, holder) VALUES ($1::text, 1, $2::bigint)
    ON CONFLICT (name) DO UPDATE SET term = room.term + 1, holder = $2, is_wanted = false
    WHERE room.holder = $2 OR NOT EXISTS (
      SELECT FROM ferry_sessions WHERE id = room.holder AND expires > clock_timestamp())
    RETURNING id, term)",
                                   {name, bytes_of(session)});
  if (rows.size() == 0) return std::nullopt;
  return Lease{rows.number(0, 0), rows.number(0, 1)};
}

void insist_on_room(Connection& connection, const std::string& name) {
  connection.run("UPDATE ferry_rooms SET is_wanted = true WHERE name = $1::text AND NOT is_wanted",
                 {name});
}

void release_room(Connection& connection, Session session, const std::string& name) {
  connection.run(R"(
    UPDATE ferry_rooms SET holder = NULL, is_wanted = false
    WHERE name = $1::text AND holder = $2::bigint)",
                 {name, bytes_of(session)});
}

RowChanges read_room(Connection& connection, Lease lease) {
  const Rows rows =
      connection.run("SELECT key, value FROM ferry_rows WHERE room = $1::bigint ORDER BY key",
                     {bigint(lease.room)});
  RowChanges all;
  for (int row = 0; row < rows.size(); ++row)
    all.emplace_hint(all.end(), rows.bytes(row, 0), rows.bytes(row, 1));
  return all;
}

bool write_rooms(Connection& connection, Session session, const std::vector<LeasedChanges>& rooms) {
  ArrayOf ids(ArrayOf::Type::bigint);
  ArrayOf terms(ArrayOf::Type::bigint);
  ArrayOf owners(ArrayOf::Type::bigint);
  ArrayOf keys(ArrayOf::Type::bytea);
  ArrayOf values(ArrayOf::Type::bytea);
  for (const auto& [lease, changes] : rooms) {
    const std::string id = bigint(lease.room);
    ids.add(id);
    terms.add(bigint(lease.term));
    for (const auto& [key, value] : *changes) {
      owners.add(id);
      keys.add(key);
      values.add(value);
    }
  }
  // FOR SHARE keeps each lease as it is until this has committed.
  const Rows rows = connection.run(R"(
    WITH held AS (
      SELECT FROM ferry_rooms JOIN unnest($2::bigint[], $3::bigint[]) AS lease (id, term) USING (id, term)
      WHERE holder = $1::bigint FOR SHARE OF ferry_rooms),
    fence AS (SELECT count(*) = cardinality($2) AS stands FROM held),
    changes AS (
      SELECT * FROM unnest($4::bigint[], $5::bytea[], $6::bytea[]) AS change (room, key, value)
      WHERE (SELECT stands FROM fence)),
    erased AS (
      DELETE FROM ferry_rows AS stored USING changes
      WHERE changes.value IS NULL AND stored.room = changes.room AND stored.key = changes.key),
    written AS (
      INSERT INTO ferry_rows SELECT * FROM changes WHERE value IS NOT NULL
      ON CONFLICT (room, key) DO UPDATE SET value = excluded.value)
    SELECT stands FROM fence)",
                                   {bytes_of(session), ids.bytes(), terms.bytes(), owners.bytes(),
                                    keys.bytes(), values.bytes()});
  return rows.number(0, 0) != 0;
}

}  // namespace ferry::postgres
