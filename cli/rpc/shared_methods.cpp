#include "cli/rpc/shared_methods.hpp"

#include "cli/base64.hpp"
#include "cli/rpc/linear_methods.hpp"
#include "cli/rpc/update_form.hpp"
#include "cli/text.hpp"
#include "forms/json_forms.hpp"

namespace ferry::cli::rpc {
namespace {

/// Asks a question of the text that `params` names, in a transaction that only reads.
template <class Question>
Value ask_text(const Context& context, const Fields& params, Question question) {
  const std::string name = params.text("name");
  Value answer;
  context.document.transact([&](Transaction& tx) { answer = question(tx.text(name)); }).value();
  return answer;
}

ReplicaCounters clock_in(const Fields& params) {
  const Fields counts = params.object("clock");
  ReplicaCounters clock;
  for (const std::string& key : counts.names()) {
    const std::optional<std::uint64_t> replica = forms::from_hex_digits(key);
    if (!replica) {
      params.refuse("clock", "must have keys of 16 lower-case hex digits, not " + in_quotes(key));
    }
    clock[*replica] = counts.whole_number(key);
  }
  return clock;
}

}  // namespace

Value read(const Context& context, const Fields& params) {
  const auto kind =
      params.choice<std::optional<SharedKind>>("kind", {{"text", SharedKind::text},
                                                        {"list", SharedKind::list},
                                                        {"map", SharedKind::map},
                                                        {"set", SharedKind::set},
                                                        {"counter", SharedKind::counter},
                                                        {"linear", std::nullopt}});
  if (!kind) return read_linear(context, params);
  return context.document.read(*kind, params.text("name")).value();
}

Value cursor(const Context& context, const Fields& params) {
  const std::size_t at = params.whole_number("at");
  const bool is_right = params.has("bias") && params.one_of("bias", {"left", "right"}) == "right";
  return ask_text(context, params, [&](const SharedText& text) {
    return text.cursor(at, is_right ? Cursor::Bias::right : Cursor::Bias::left).text;
  });
}

Value locate(const Context& context, const Fields& params) {
  const Cursor sought = {params.text("cursor")};
  return ask_text(context, params, [&](const SharedText& text) {
    const std::optional<TextOffset> found = text.locate(sought);
    return found ? forms::json_form(*found) : nullptr;
  });
}

Value offset(const Context& context, const Fields& params) {
  const std::size_t at = params.whole_number("at");
  const auto unit = params.choice<TextUnit>("unit", {{"code_points", TextUnit::code_points},
                                                     {"utf8", TextUnit::utf8},
                                                     {"utf16", TextUnit::utf16}});
  return ask_text(context, params,
                  [&](const SharedText& text) { return forms::json_form(text.offset(at, unit)); });
}

Value set_presence(const Context& context, const Fields& params) {
  return null_after(context.document.set_presence(params.value("value")));
}

Value presence(const Context& context, const Fields& /*params*/) {
  return forms::json_forms(context.document.presence().value());
}

Value save(const Context& context, const Fields& /*params*/) {
  return {{"state", to_base64(context.document.save().value())}};
}

Value load(const Context& context, const Fields& params) {
  return null_after(context.document.load(params.bytes("state")));
}

Value receive(const Context& context, const Fields& params) {
  return null_after(context.document.receive(params.bytes("message")));
}

Value vector_clock(const Context& context, const Fields& /*params*/) {
  return forms::json_form(context.document.vector_clock().value());
}

Value updates_since(const Context& context, const Fields& params) {
  Array updates;
  for (const Update& update : context.document.updates_since(clock_in(params)).value())
    updates.push_back(update_form(update));
  return updates;
}

}  // namespace ferry::cli::rpc
