#include "cli/rpc/history_methods.hpp"

namespace ferry::cli::rpc {

Value mark(const Context& context, const Fields& params) {
  return context.document.mark(params.text_or_empty("id")).value();
}

Value undo(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.undo());
}

Value redo(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.redo());
}

Value bail(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.bail());
}

Value clear_history(const Context& context, const Fields& /*params*/) {
  return null_after(context.document.clear_history());
}

Value bail_to_mark(const Context& context, const Fields& params) {
  return null_after(context.document.bail_to_mark(params.text("id")));
}

Value squash_to_mark(const Context& context, const Fields& params) {
  return null_after(context.document.squash_to_mark(params.text("id")));
}

}  // namespace ferry::cli::rpc
