#pragma once

#include "postgres/connection.hpp"
#include "tests/cli/support/program.hpp"

namespace ferry::test {

/// A real PostgreSQL, which only this test can reach.
class Database {
 public:
  /// The one for all tests, with none of Ferry's tables.
  static Database& emptied();

  Database() { start(); }
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database() { stop(); }

  std::string url() const { return "postgresql://ferry@/postgres?host=" + folder_.path().string(); }
  postgres::Connection connect() const;
  std::int64_t number(const char* query) const { return connect().run(query).number(0, 0); }

  void start();
  /// As a crash does.
  void stop();

 private:
  TempFolder folder_;
  std::optional<cli::ChildProcess> process_;
};

/// `ferry serve --postgres` on loopback.
class Member : public Running {
 public:
  explicit Member(const Database& database, const std::string& address = "127.0.0.1:0",
                  const Arguments& options = {})
      : Running(joined({"serve", "--postgres", database.url(), "--listen", address}, options)),
        root_(read_line().substr(std::string_view("listening ").size())) {}

  std::string url(const std::string& room = "site") const { return root_ + "/rooms/" + room; }

 private:
  std::string root_;
};

/// HAProxy with the configuration that we ship, at these addresses in place of its own.
class Proxy {
 public:
  Proxy(const std::string& address, const std::vector<std::string>& servers);

  /// Waits until it sends clients to the server with that id, which has been down.
  void await_up(std::size_t id) const;

 private:
  TempFolder folder_;
  std::optional<cli::ChildProcess> process_;
};

}  // namespace ferry::test
