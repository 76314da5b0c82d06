#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct pg_conn;
struct pg_result;

namespace ferry::postgres {

// Parameters and results are in PostgreSQL's binary forms. Text and `bytea` are their own bytes.
std::string bigint(std::int64_t number);

class ArrayOf {
 public:
  enum class Type : std::uint8_t { bytea = 17, bigint = 20 };

  explicit ArrayOf(Type type) : type_(type) {}

  void add(std::optional<std::string_view> item);
  std::string bytes() const;

 private:
  Type type_;
  std::uint32_t count_ = 0;
  std::string items_;
};

class Rows {
 public:
  explicit Rows(pg_result* result);

  int size() const;
  std::string_view bytes(int row, int column) const;
  std::int64_t number(int row, int column) const;

 private:
  std::unique_ptr<pg_result, void (*)(pg_result*)> result_;
};

/// One thread's connection to the database. Errors are thrown as `storage`, and after one it is of
/// no further use.
class Connection {
 public:
  /// Throws `invalid` if the URL is malformed. No error repeats it, since it may hold a password.
  /// A wait ends when `is_wanted` returns false, or else after `patience`.
  Connection(const std::string& url, const std::string& application_name,
             std::chrono::milliseconds patience, std::function<bool()> is_wanted);

  /// Runs one statement as one transaction.
  Rows run(const char* statement, const std::vector<std::string>& parameters = {});

 private:
  void wait(short events, std::chrono::steady_clock::time_point deadline);
  [[noreturn]] void fail_with_cause() const;

  std::unique_ptr<pg_conn, void (*)(pg_conn*)> connection_;
  std::chrono::milliseconds patience_;
  std::function<bool()> is_wanted_;
};

}  // namespace ferry::postgres
