#include "cli/rpc/linear_methods.hpp"

#include "cli/text.hpp"

namespace ferry::cli::rpc {
namespace {

/// Asks a question of the text that `params` names, in a transaction that only reads.
Value ask_linear(const Context& context, const Fields& params,
                 const std::function<Value(const LinearText&)>& question) {
  const std::string name = params.text("name");
  Value answer;
  context.document.transact([&](Transaction& tx) { answer = question(tx.linear(name)); }).value();
  return answer;
}

Value to_object(const LinearEdit& edit, const LinearText& text) {
  Array splices;
  for (const auto& [at, removed, inserted] : edit.splices) {
    splices.push_back({{"at", at}, {"removed", removed}, {"insert", inserted}});
  }
  Object attached;
  for (const std::string& key : edit.attached)
    attached.set(key, text.attachment(key).value_or(nullptr));
  return {{"index", edit.index},
          {"replica", hex_digits(edit.replica)},
          {"user", edit.user},
          {"splices", splices},
          {"attached", attached}};
}

}  // namespace

Value read_linear(const Context& context, const Fields& params) {
  return ask_linear(context, params, &LinearText::str);
}

Value selections(const Context& context, const Fields& params) {
  return ask_linear(context, params, [](const LinearText& text) -> Value {
    Array others;
    for (const auto& [replica, user, selection] : text.other_selections()) {
      others.push_back({{"replica", hex_digits(replica)},
                        {"user", user},
                        {"from", selection.from},
                        {"to", selection.to}});
    }
    const std::optional<Selection> own = text.selection();
    return {{"own", own ? Value{{"from", own->from}, {"to", own->to}} : Value()},
            {"others", others}};
  });
}

Value linear_history(const Context& context, const Fields& params) {
  const std::uint64_t from = params.has("from") ? params.whole_number("from") : 0;
  return ask_linear(context, params, [from](const LinearText& text) -> Value {
    Array edits;
    for (const LinearEdit& edit : text.history(from)) edits.push_back(to_object(edit, text));
    return {{"length", text.history_length()}, {"edits", edits}};
  });
}

Value attachment(const Context& context, const Fields& params) {
  const std::string key = params.text("key");
  return ask_linear(context, params,
                    [&](const LinearText& text) { return text.attachment(key).value_or(nullptr); });
}

}  // namespace ferry::cli::rpc
