#include "postgres/connection.hpp"

#include <libpq-fe.h>
#include <poll.h>

#include <array>
#include <utility>

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::postgres {
namespace {

constexpr int binary_form = 1;
constexpr int poll_milliseconds = 100;
/// PostgreSQL takes no message of 1 GiB.
constexpr std::size_t most_parameter_bytes = 1000 * limits::mib;

void append_big_endian(std::string& to, std::uint64_t number, unsigned bytes) {
  while (bytes-- > 0) to += static_cast<char>(number >> (8 * bytes));
}

[[noreturn]] void fail_with(std::string_view cause) {
  fail(ErrorCode::storage, "PostgreSQL: {}", cause.substr(0, cause.find('\n')));
}

void require_url(const std::string& url) {
  PQconninfoOption* parsed = PQconninfoParse(url.c_str(), nullptr);
  if (parsed == nullptr) {
    fail(ErrorCode::invalid, "the database's URL is not like postgresql://USER@HOST:PORT/NAME");
  }
  PQconninfoFree(parsed);
}

}  // namespace

std::string bigint(std::int64_t number) {
  std::string bytes;
  append_big_endian(bytes, static_cast<std::uint64_t>(number), 8);
  return bytes;
}

void ArrayOf::add(std::optional<std::string_view> item) {
  append_big_endian(items_, item ? item->size() : UINT32_MAX, 4);
  items_ += item.value_or("");
  ++count_;
}

// One dimension, which may have nulls and is counted from 1.
std::string ArrayOf::bytes() const {
  std::string all;
  for (const std::uint32_t field : {1U, 1U, static_cast<std::uint32_t>(type_), count_, 1U})
    append_big_endian(all, field, 4);
  return all + items_;
}

Rows::Rows(pg_result* result) : result_(result, PQclear) {}

int Rows::size() const { return PQntuples(result_.get()); }

std::string_view Rows::bytes(int row, int column) const {
  const char* start = PQgetvalue(result_.get(), row, column);
  if (start == nullptr) fail_with("an answer lacks a row");
  return {start, static_cast<std::size_t>(PQgetlength(result_.get(), row, column))};
}

std::int64_t Rows::number(int row, int column) const {
  std::uint64_t number = 0;
  for (const char byte : bytes(row, column))
    number = number << 8U | static_cast<unsigned char>(byte);
  return static_cast<std::int64_t>(number);
}

Connection::Connection(const std::string& url, const std::string& application_name,
                       std::chrono::milliseconds patience, std::function<bool()> is_wanted)
    : connection_(nullptr, PQfinish), patience_(patience), is_wanted_(std::move(is_wanted)) {
  require_url(url);
  // The URL may override what comes before it.
  const std::array<const char*, 4> keys{"connect_timeout", "dbname", "application_name", nullptr};
  const std::array<const char*, 4> values{"3", url.c_str(), application_name.c_str(), nullptr};
  connection_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
  if (PQstatus(connection_.get()) != CONNECTION_OK || PQsetnonblocking(connection_.get(), 1) != 0)
    fail_with_cause();
  PQsetNoticeProcessor(connection_.get(), [](void*, const char*) {}, nullptr);
}

Rows Connection::run(const char* statement, const std::vector<std::string>& parameters) {
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::size_t total = 0;
  for (const std::string& parameter : parameters) {
    total += parameter.size();
    if (total > most_parameter_bytes) fail_with("a commit is too large");
    values.push_back(parameter.data());
    lengths.push_back(static_cast<int>(parameter.size()));
  }
  const std::vector<int> forms(parameters.size(), binary_form);
  PGconn* connection = connection_.get();
  if (PQsendQueryParams(connection, statement, static_cast<int>(values.size()), nullptr,
                        values.data(), lengths.data(), forms.data(), binary_form) == 0) {
    fail_with_cause();
  }

  const auto deadline = std::chrono::steady_clock::now() + patience_;
  for (int unsent = PQflush(connection); unsent != 0; unsent = PQflush(connection)) {
    if (unsent < 0) fail_with_cause();
    wait(POLLIN | POLLOUT, deadline);
  }
  // The rows come before the commit, so only the end of all results says that it has been made.
  std::optional<Rows> rows;
  while (true) {
    while (PQisBusy(connection) != 0) wait(POLLIN, deadline);
    PGresult* result = PQgetResult(connection);
    if (result == nullptr) break;
    rows.emplace(result);
    if (PQresultStatus(result) == PGRES_TUPLES_OK || PQresultStatus(result) == PGRES_COMMAND_OK)
      continue;
    const char* cause = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    fail_with(cause != nullptr ? cause : PQresultErrorMessage(result));
  }
  if (!rows || PQtransactionStatus(connection) != PQTRANS_IDLE) fail_with_cause();
  return std::move(*rows);
}

void Connection::wait(short events, std::chrono::steady_clock::time_point deadline) {
  if (!is_wanted_()) fail_with("the lease ended before there was an answer");
  if (std::chrono::steady_clock::now() > deadline)
    fail_with(fmt::format("there was no answer in {} ms", patience_.count()));
  pollfd socket{PQsocket(connection_.get()), events, 0};
  ::poll(&socket, 1, poll_milliseconds);
  if (PQconsumeInput(connection_.get()) == 0) fail_with_cause();
}

void Connection::fail_with_cause() const { fail_with(PQerrorMessage(connection_.get())); }

}  // namespace ferry::postgres
