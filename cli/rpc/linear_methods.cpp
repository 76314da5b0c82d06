#include "cli/rpc/linear_methods.hpp"

#include "forms/json_forms.hpp"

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

}  // namespace

Value read_linear(const Context& context, const Fields& params) {
  return ask_linear(context, params, &LinearText::str);
}

Value selections(const Context& context, const Fields& params) {
  return ask_linear(context, params, forms::selections_of);
}

Value linear_history(const Context& context, const Fields& params) {
  const std::uint64_t from = params.has("from") ? params.whole_number("from") : 0;
  return ask_linear(context, params,
                    [from](const LinearText& text) { return forms::history_of(text, from); });
}

Value attachment(const Context& context, const Fields& params) {
  const std::string key = params.text("key");
  return ask_linear(context, params,
                    [&](const LinearText& text) { return text.attachment(key).value_or(nullptr); });
}

}  // namespace ferry::cli::rpc
