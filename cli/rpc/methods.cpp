#include "cli/rpc/methods.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "cli/documents.hpp"
#include "cli/rpc/history_methods.hpp"
#include "cli/rpc/linear_methods.hpp"
#include "cli/rpc/ops.hpp"
#include "cli/rpc/protocol_error.hpp"
#include "cli/rpc/shared_methods.hpp"
#include "cli/text.hpp"
#include "forms/json_forms.hpp"

namespace ferry::cli::rpc {
namespace {

Value get(const Context& context, const Fields& params) {
  return context.document.get(params.text("id")).value().value_or(nullptr);
}

Value list(const Context& context, const Fields& params) {
  return context.document.list(params.text_or_empty("type")).value();
}

Value transact(const Context& context, const Fields& params) {
  apply_ops(context.document, params);
  return nullptr;
}

Value flush(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.flush());
}

Value connect(const Context& context, const Fields& params) {
  const std::string url = params.text("url");
  const RoomAccess access{params.text_or_empty("token"), params.text_or_empty("token_file"),
                          params.text_or_empty("ca_file")};
  if (access.token_file == "-") params.refuse("token_file", "cannot be standard input");
  return null_after(context.document.connect(url, connect_options(access)));
}

Value disconnect(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.disconnect());
}

Value listen(const Context& context, const Fields& params) {
  const std::string address = params.text("address");
  const std::string key = params.text("key");
  Document& document = context.document;
  const auto port =
      params.flag("discover") ? document.join_lan({key, address}) : document.listen(address, {key});
  return {{"port", port.value()}};
}

Value dial(const Context& context, const Fields& params) {
  const std::string address = params.text("address");
  return null_after(context.document.dial(address, {.key = params.text("key")}));
}

Value hang_up(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.hang_up());
}

Value wait(const Context& context, const Fields& params) {
  const bool is_for_room = params.one_of("until", {"room", "peers"}) == "room";
  const auto timeout =
      std::min(std::chrono::milliseconds(params.whole_number("timeout_ms")), longest_wait);
  Document& document = context.document;
  supervise(document, [&] {
    return is_for_room ? document.wait_for_room(timeout) : document.wait_for_peers(timeout);
  });
  return nullptr;
}

Value status(const Context& context, const Fields& /*params*/) {
  return forms::json_form(context.document.status().value());
}

Value refusals(const Context& context, const Fields& /*params*/) {
  return forms::json_forms(context.document.refusals().value());
}

Value dismiss(const Context& context, const Fields& params) {
  return null_after(context.document.dismiss(params.whole_number("id")));
}

Value retry(const Context& context, const Fields& params) {
  return null_after(context.document.retry(params.whole_number("id")));
}

Value subscribe(const Context& context, const Fields& params) {
  context.notifier.subscribe(context.document, params.flag("updates"));
  return nullptr;
}

struct NamedMethod {
  std::string_view name;
  Method method;
};

constexpr auto methods = std::to_array<NamedMethod>({
    {"get", get},
    {"list", list},
    {"read", read},
    {"cursor", cursor},
    {"locate", locate},
    {"offset", offset},
    {"selections", selections},
    {"linear_history", linear_history},
    {"attachment", attachment},
    {"transact", transact},
    {"flush", flush},
    {"mark", mark},
    {"undo", undo},
    {"redo", redo},
    {"bail", bail},
    {"bail_to_mark", bail_to_mark},
    {"squash_to_mark", squash_to_mark},
    {"clear_history", clear_history},
    {"connect", connect},
    {"disconnect", disconnect},
    {"listen", listen},
    {"dial", dial},
    {"hang_up", hang_up},
    {"wait", wait},
    {"status", status},
    {"refusals", refusals},
    {"dismiss", dismiss},
    {"retry", retry},
    {"set_presence", set_presence},
    {"presence", presence},
    {"save", save},
    {"load", load},
    {"receive", receive},
    {"vector_clock", vector_clock},
    {"updates_since", updates_since},
    {"subscribe", subscribe},
});

}  // namespace

Method find_method(std::string_view name) {
  const auto* const found = std::ranges::find(methods, name, &NamedMethod::name);
  if (found == methods.end()) {
    throw ProtocolError(Code::method_not_found, "there is no method " + in_quotes(name));
  }
  return found->method;
}

}  // namespace ferry::cli::rpc
