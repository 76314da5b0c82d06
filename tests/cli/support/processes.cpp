#include "tests/cli/support/processes.hpp"

#include <fmt/core.h>

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;

constexpr std::string_view peer_key = "sixteen characters or more";

}  // namespace

ServeProcess::ServeProcess(const std::filesystem::path& data, const std::string& address,
                           const Arguments& options)
    : Running(joined({"serve", "--data", data, "--listen", address}, options)) {
  const std::string line = read_line();
  REQUIRE_THAT(line, Catch::Matchers::Matches(R"(listening wss?://127\.0\.0\.1:[1-9][0-9]*)"));
  address_ = line.substr(line.rfind('/') + 1);
  root_url_ = line.substr(line.find(' ') + 1);
}

Value RpcProcess::exchange(std::string_view line) {
  write(fmt::format("{}\n", line));
  while (true) {
    Value message = json(read_line());
    if (message["method"].is_null()) return message;
    notifications_.push_back(std::move(message));
  }
}

Value RpcProcess::answer_to(std::string_view method, std::string_view params) {
  Value answer = exchange(to_json(
      {{"jsonrpc", "2.0"}, {"id", ++calls_}, {"method", method}, {"params", json(params)}}));
  REQUIRE(answer["jsonrpc"] == "2.0");
  REQUIRE(answer["id"] == calls_);
  REQUIRE(answer.as_object().size() == 3);
  return answer;
}

Value RpcProcess::call(std::string_view method, std::string_view params) {
  const Value answer = answer_to(method, params);
  INFO(method << " failed with " << answer["error"]);
  REQUIRE(answer.as_object().find("result") != nullptr);
  return answer["result"];
}

Value RpcProcess::error_of(std::string_view method, std::string_view params) {
  const Value answer = answer_to(method, params);
  INFO(method << " answered " << answer);
  REQUIRE(answer["error"].is_object());
  return answer["error"];
}

Value RpcProcess::notification(std::string_view method) {
  for (std::size_t index = 0;; ++index) {
    if (index == notifications_.size()) notifications_.push_back(json(read_line()));
    const Value message = notifications_[index];
    if (message["method"] != method) continue;
    REQUIRE(message.as_object().find("id") == nullptr);
    notifications_.erase(notifications_.begin() + static_cast<std::ptrdiff_t>(index));
    return message["params"];
  }
}

void RpcProcess::transact(std::string_view ops) {
  REQUIRE(call("transact", fmt::format(R"({{"ops": {}}})", ops)).is_null());
}

void RpcProcess::put(std::string_view record) {
  transact(fmt::format(R"([{{"op": "put", "record": {}}}])", record));
}

void RpcProcess::type(std::size_t at, std::string_view text) {
  const Value op = {{"op", "text.splice"}, {"name", "notes"}, {"at", at}, {"insert", text}};
  transact(to_json(Array(1, op)));
}

Value RpcProcess::read(std::string_view kind, std::string_view name) {
  return call("read", to_json({{"kind", kind}, {"name", name}}));
}

void RpcProcess::wait_for(std::string_view whom) {
  REQUIRE(call("wait", to_json({{"until", whom}, {"timeout_ms", patience.count() / 2}})).is_null());
}

void RpcProcess::sync_with(const std::string& url) {
  REQUIRE(call("connect", to_json({{"url", url}})).is_null());
  wait_for("room");
}

std::string RpcProcess::listen() {
  const Value listening =
      call("listen", to_json({{"address", "127.0.0.1:0"}, {"key", peer_key}, {"discover", false}}));
  return fmt::format("127.0.0.1:{}", listening["port"].as_int());
}

void RpcProcess::dial(const std::string& address) {
  REQUIRE(call("dial", to_json({{"address", address}, {"key", peer_key}})).is_null());
  wait_for("peers");
}

void check_bad_params(const Value& error, const std::string& words) {
  CAPTURE(error);
  CHECK(error["code"] == -32602);
  CHECK_THAT(error["message"].as_string(), Contains(words));
}

void check_failed(const Value& error, std::string_view code, const std::string& words) {
  CAPTURE(error);
  CHECK(error["code"] == -32000);
  CHECK(error["data"]["code"] == code);
  CHECK_THAT(error["message"].as_string(), Contains(words));
}

void make_losing_claim(const std::filesystem::path& folder, const std::string& url) {
  RpcProcess ada(folder);
  ada.put(R"({"id": "task:1", "owner": null})");
  ada.sync_with(url);
  ada.call("disconnect");
  ada.transact(R"([{"op": "expect", "id": "task:1", "path": ["owner"], "value": null},
                   {"op": "assign", "id": "task:1", "path": ["owner"], "value": "ada"}])");
  REQUIRE(ada.finish().status == 0);

  const TempFolder cy;
  succeed({"put", cy.path(), R"({"id": "task:1", "owner": "cy"})"});
  succeed({"sync", cy.path(), url});
}

}  // namespace ferry::test
