#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/storage.hpp"
#include "postgres/connection.hpp"

// All of the SQL. docs/cluster.md explains the tables.
namespace ferry::postgres {

/// One unbroken life of a server, as the database knows it. All of its leases end with it.
enum class Session : std::int64_t {};

/// A session ends unless it is renewed in this time. It is how long a dead server keeps its rooms.
inline constexpr std::chrono::milliseconds lease_time{3'000};

struct Lease {
  std::int64_t room = 0;
  std::int64_t term = 0;  ///< Rises each time that the room is taken.
};

struct LeasedChanges {
  Lease lease;
  const RowChanges* changes = nullptr;
};

/// By this name others find the connections of a session that has ended, and close them.
std::string application_name(Session session);

/// Only commits wait for the database's disk. Each of them also makes all before it durable.
void configure(Connection& connection, bool is_for_commits);
/// Creates the tables if there are none. Throws `newer_format`.
void prepare_tables(Connection& connection);

void begin_session(Connection& connection, Session session, Session previous);
/// Returns the rooms that others insist on, or nothing if the session has ended.
std::optional<std::vector<std::string>> renew_session(Connection& connection, Session session);
void end_session(Connection& connection, Session session);

/// Nothing if another session holds it.
std::optional<Lease> take_room(Connection& connection, Session session, const std::string& name);
void insist_on_room(Connection& connection, const std::string& name);
void release_room(Connection& connection, Session session, const std::string& name);
RowChanges read_room(Connection& connection, Lease lease);

/// Each room comes once. Returns false, and writes nothing, unless every lease still stands.
bool write_rooms(Connection& connection, Session session, const std::vector<LeasedChanges>& rooms);

}  // namespace ferry::postgres
