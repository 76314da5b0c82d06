#include "cli/rpc/answers.hpp"

#include <fmt/core.h>

#include <ferry/json.hpp>

#include "cli/log.hpp"
#include "cli/rpc/protocol_error.hpp"
#include "cli/text.hpp"

namespace ferry::cli::rpc {
namespace {

Value error_answer(const Value& id, Code code, const Error& cause) {
  const Value error = {{"code", static_cast<int>(code)},
                       {"message", cause.message},
                       {"data", {{"code", to_string(cause.code)}}}};
  return {{"jsonrpc", "2.0"}, {"id", id}, {"error", error}};
}

bool is_id(const Value& id) { return id.is_null() || id.is_number() || id.is_string(); }

/// Why this is not a request, if it is not.
std::optional<std::string> find_flaw(const Value& request) {
  const Value& params = request["params"];
  if (!request.is_object()) return "a request must be an object";
  if (request["jsonrpc"] != "2.0") return R"(a request needs "jsonrpc": "2.0")";
  if (!request["method"].is_string()) return R"(a request needs "method", as a string)";
  if (!is_id(request["id"])) return R"("id" must be a string, a number or null)";
  if (!params.is_null() && !params.is_object() && !params.is_array()) {
    return R"("params" must be an object)";
  }
  return std::nullopt;
}

Fields params_of(const Value& request) {
  const Value& params = request["params"];
  const bool has_none = params.is_null() || params == Array();  // Many clients send [] for none.
  return {has_none ? Object() : params, "params"};
}

Value call(const Context& context, const Value& request) {
  const Value& id = request["id"];
  try {
    const Method method = find_method(request["method"].as_string());
    return {{"jsonrpc", "2.0"}, {"id", id}, {"result", method(context, params_of(request))}};
  } catch (const ProtocolError& error) {
    return error_answer(id, error.code(), {ErrorCode::invalid, error.what()});
  } catch (const Failure& failure) {
    return error_answer(id, Code::failed, failure.error());
  }
}

std::optional<Value> answer_request(const Context& context, const Value& request) {
  if (const auto flaw = find_flaw(request)) {
    const Value id = is_id(request["id"]) ? request["id"] : nullptr;
    return error_answer(id, Code::invalid_request, {ErrorCode::invalid, *flaw});
  }
  Value answer = call(context, request);
  if (request.as_object().find("id") != nullptr) return answer;

  // A notification gets no answer, so only the log can tell that it did nothing.
  if (const Value& error = answer["error"]; !error.is_null()) {
    write_log(LogLevel::warning, "a notification failed: " + error["message"].as_string());
  }
  return std::nullopt;
}

std::optional<Value> answer_batch(const Context& context, const Array& requests) {
  if (requests.empty()) {
    return error_answer(nullptr, Code::invalid_request, {ErrorCode::invalid, "the batch is empty"});
  }
  Array answers;
  for (const Value& request : requests) {
    if (auto answer = answer_request(context, request)) answers.push_back(std::move(*answer));
  }
  if (answers.empty()) return std::nullopt;
  return answers;
}

}  // namespace

std::optional<Value> answer_line(const Context& context, const Line& line) {
  if (line.is_too_long) {
    const std::string message =
        fmt::format("line {} is longer than the limit of {}", line.number, byte_size(longest_line));
    return error_answer(nullptr, Code::invalid_request, {ErrorCode::too_large, message});
  }
  const std::string_view text = without_byte_order_mark(line.text);
  if (is_blank(text)) return std::nullopt;

  const Result<Value> message = parse_json(text, line.number);
  if (!message) return error_answer(nullptr, Code::parse_error, message.error());
  if (message->is_array()) return answer_batch(context, message->as_array());
  return answer_request(context, *message);
}

}  // namespace ferry::cli::rpc
