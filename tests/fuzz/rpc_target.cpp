// The lines that `ferry rpc` reads.

#include <algorithm>

#include <ferry/json.hpp>

#include "cli/base64.hpp"
#include "cli/rpc/answers.hpp"
#include "cli/text.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

/// Each method that stays inside the document, with sound params.
const std::map<std::string, std::string>& local_methods() {
  static const std::map<std::string, std::string> methods = {
      {"attachment", R"({"name": "l", "key": "0123456789abcdef"})"},
      {"bail", "{}"},
      {"bail_to_mark", R"({"id": "m"})"},
      {"clear_history", "[]"},
      {"cursor", R"({"name": "t", "at": 1, "bias": "right"})"},
      {"dismiss", R"({"id": 1})"},
      {"flush", "{}"},
      {"get", R"({"id": "a:1"})"},
      {"linear_history", R"({"name": "l", "from": 0})"},
      {"list", R"({"type": "a"})"},
      {"load", R"({"state": "ZmVycnk="})"},
      {"locate", R"({"name": "t", "cursor": "<1f.0"})"},
      {"mark", R"({"id": "m"})"},
      {"offset", R"({"name": "t", "at": 1, "unit": "utf16"})"},
      {"presence", "{}"},
      {"read", R"({"kind": "map", "name": "m"})"},
      {"receive", R"({"message": "AQID"})"},
      {"redo", "{}"},
      {"refusals", "{}"},
      {"retry", R"({"id": 1})"},
      {"save", "{}"},
      {"selections", R"({"name": "l"})"},
      {"set_presence", R"({"value": {"x": 1}})"},
      {"squash_to_mark", R"({"id": "m"})"},
      {"status", "{}"},
      {"transact", R"({"history": "record", "ops": [{"op": "remove", "id": "a:1"}]})"},
      {"undo", "{}"},
      {"updates_since", R"({"clock": {"0123456789abcdef": 1}})"},
      {"vector_clock", "{}"}};
  return methods;
}

/// The other methods would take made-up addresses to the network, read files, print or wait.
bool stays_inside(const Value& request) {
  if (request.is_array()) return std::ranges::all_of(request.as_array(), stays_inside);
  const std::string& method = request["method"].as_string();
  return local_methods().contains(method) || !attempt([&] { cli::rpc::find_method(method); });
}

Value contents_of(Document& document) {
  Array contents = document.list().value();
  contents.emplace_back(cli::to_base64(document.save_shared().value()));
  contents.emplace_back(document.status().value().undecided);
  return contents;
}

void require_answer(const Value& answer) {
  require(answer["jsonrpc"] == "2.0" && answer.as_object().size() == 3, "an answer is malformed");
  const Value& error = answer["error"];
  if (error.is_null()) return;
  const bool is_internal = error["data"]["code"] == to_string(ErrorCode::internal);
  require_clear(
      {is_internal ? ErrorCode::internal : ErrorCode::invalid, error["message"].as_string()});
}

void check_rpc(std::string_view input) {
  Document document = Document::open_in_memory().value();
  cli::rpc::Notifier notifier;
  for (const std::string_view line : split_parts(input)) {
    if (!stays_inside(parse_json(cli::without_byte_order_mark(line)).value_or(nullptr))) continue;
    const Value before = contents_of(document);
    const auto answer = cli::rpc::answer_line({document, notifier}, {std::string(line), 1});
    if (!answer) continue;
    require(parse_json(to_json(*answer)).value() == *answer, "an answer is not JSON");
    std::ranges::for_each(answer->is_array() ? answer->as_array() : Array(1, *answer),
                          require_answer);
    if (!(*answer)["error"].is_null()) {
      require(contents_of(document) == before, "a call that failed changed the document");
    }
  }
}

std::string request(std::string_view method, std::string_view params) {
  return to_json(
      {{"jsonrpc", "2.0"}, {"id", 1}, {"method", method}, {"params", parse_json(params).value()}});
}

Inputs rpc_seeds() {
  const std::string records = request("transact", R"({"ops": [
      {"op": "expect", "id": "a:1", "absent": true},
      {"op": "put", "record": {"id": "a:1", "n": [1], "s": "x"}},
      {"op": "assign", "id": "a:1", "path": ["n", 2], "value": {}},
      {"op": "append", "id": "a:1", "path": ["s"], "value": "y"},
      {"op": "batch", "history": "ignore", "ops": [{"op": "unset", "id": "a:1", "path": ["n"]}]}]})");
  const std::string texts = request("transact", R"({"ops": [
      {"op": "text.splice", "name": "t", "at": 0, "insert": "a\ud83d\ude00c"},
      {"op": "text.splice", "name": "t", "at": 2, "remove": 1},
      {"op": "linear.splice", "name": "l", "at": 0, "insert": "abc"},
      {"op": "linear.select", "name": "l", "from": 0, "to": 2},
      {"op": "linear.attach", "name": "l", "value": 1}]})");
  const std::string collections = request("transact", R"({"ops": [
      {"op": "list.splice", "name": "t", "at": 0, "insert": [1, null]},
      {"op": "map.set", "name": "m", "key": "k", "value": 1},
      {"op": "map.erase", "name": "m", "key": "j"},
      {"op": "set.add", "name": "s", "value": 1}, {"op": "set.erase", "name": "s", "value": 2},
      {"op": "counter.add", "name": "c", "by": 9223372036854775807}]})");
  const std::string mark = request("mark", R"({"id": "m"})");
  const std::string undo = request("undo", "{}");

  Inputs seeds = {join_parts({records, mark, texts, collections, undo, request("redo", "{}")}),
                  fmt::format("[{},{}]", collections, undo)};
  for (const auto& [method, params] : local_methods()) {
    seeds.push_back(join_parts({mark, method < "l" ? records : texts, request(method, params)}));
  }
  return seeds;
}

}  // namespace

const Target rpc_target{check_rpc, rpc_seeds};

}  // namespace ferry::fuzz
