#include "rebase/linear/refused_edit.hpp"

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::linear {
namespace {

std::size_t offset_in(const Value& number) { return static_cast<std::size_t>(number.as_int()); }

/// Where the context is, if it is where it was or in just one other place.
std::optional<std::size_t> find_context(std::string_view text, std::string_view context,
                                        std::size_t was_at) {
  if (context.empty()) return text.empty() ? std::optional<std::size_t>(0) : std::nullopt;
  if (part_of(text, was_at, count_code_points(context)) == context) return was_at;
  const std::size_t found = text.find(context);
  if (found == std::string_view::npos || found != text.rfind(context)) return std::nullopt;
  return count_code_points(text.substr(0, found));
}

}  // namespace

Value to_refused(const std::string& name, const Edit& edit, const Archive::Text& text) {
  Array splices;
  for (std::size_t index = 0; index < edit.splice_count(); ++index) {
    const auto [at, removed, inserted] = edit.splice(index);
    splices.push_back({{"at", at}, {"removed", removed}, {"insert", inserted}});
  }
  Array attached;
  for (const Key key : edit.body->attached) {
    const Value* value = edit.store.contains(key) ? &edit.store.at(key) : text.find(key);
    if (value != nullptr) attached.push_back(*value);
  }
  const Value details = {
      {"splices", splices},
      {"attached", attached},
      {"context", edit.body->context},
      {"context_at", static_cast<std::int64_t>(edit.extent.at - edit.body->lead)}};
  return {{name, Array{"linear", details}}};
}

void redo(const Value& refused, Draft& draft) {
  for (const auto& [name, op] : refused.as_object()) {
    const Value& details = op.as_array().at(1);
    for (const Value& value : details["attached"].as_array()) draft.attach(name, value);
    if (details["splices"].as_array().empty()) continue;
    const std::size_t was_at = offset_in(details["context_at"]);
    const auto now_at = find_context(draft.text(name), details["context"].as_string(), was_at);
    if (!now_at) {
      fail(ErrorCode::guard_failed, "{} has changed around the edit, so it must be made anew",
           in_quotes(name));
    }
    for (const Value& splice : details["splices"].as_array()) {
      draft.splice(name, offset_in(splice["at"]) - was_at + *now_at,
                   count_code_points(splice["removed"].as_string()), splice["insert"].as_string());
    }
  }
}

}  // namespace ferry::linear
