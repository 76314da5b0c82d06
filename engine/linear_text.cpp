#include <ferry/linear_text.hpp>

#include <charconv>

#include "core/record.hpp"
#include "core/utf8.hpp"
#include "engine/transaction_state.hpp"

namespace ferry {
namespace {

std::string to_text(linear::Key key) { return fmt::format("{:016x}", raw(key)); }

LinearEdit to_public(const linear::Entry& entry) {
  const linear::Edit& edit = entry.edit;
  LinearEdit shown{entry.index, raw(edit.dot.replica), edit.user};
  for (std::size_t index = 0; index < edit.splice_count(); ++index) {
    auto [at, removed, inserted] = edit.splice(index);
    shown.splices.push_back({at, std::move(removed), std::move(inserted)});
  }
  for (const linear::Key key : edit.body->attached) shown.attached.push_back(to_text(key));
  return shown;
}

}  // namespace

std::string LinearText::str() const {
  return state().on_linear([&](linear::Draft& draft) { return draft.text(name()); });
}

TextOffset LinearText::size() const {
  const std::string text = str();
  return {count_code_points(text), text.size(), count_utf16_units(text)};
}

void LinearText::splice(std::size_t at, std::size_t remove, std::string_view insert) {
  state().on_linear([&](linear::Draft& draft) { draft.splice(name(), at, remove, insert); });
}

std::string LinearText::attach(const Value& value) {
  return state().on_linear(
      [&](linear::Draft& draft) { return to_text(draft.attach(name(), value)); });
}

std::optional<Value> LinearText::attachment(std::string_view key) const {
  std::uint64_t hash = 0;
  std::from_chars(key.data(), key.data() + key.size(), hash, 16);
  return state().on_linear([&](linear::Draft& draft) {
    const Value* value = draft.attachment(name(), linear::Key{hash});
    return value != nullptr && key == to_text(linear::Key{hash}) ? std::optional(*value)
                                                                 : std::nullopt;
  });
}

void LinearText::select(Selection selection) {
  state().on_linear(
      [&](linear::Draft& draft) { draft.select(name(), {selection.from, selection.to}); });
}

std::optional<Selection> LinearText::selection() const {
  return state().on_linear([&](linear::Draft& draft) -> std::optional<Selection> {
    const auto own = draft.carets(name()).extract(draft.lane().last_dot().replica);
    if (!own) return std::nullopt;
    return Selection{own.mapped().selection.from, own.mapped().selection.to};
  });
}

std::vector<OtherSelection> LinearText::other_selections() const {
  return state().on_linear([&](linear::Draft& draft) {
    std::vector<OtherSelection> others;
    for (const auto& [replica, caret] : draft.carets(name())) {
      if (replica == draft.lane().last_dot().replica) continue;
      others.push_back({raw(replica), caret.user, {caret.selection.from, caret.selection.to}});
    }
    return others;
  });
}

std::uint64_t LinearText::history_length() const {
  return state().on_linear([&](linear::Draft& draft) {
    require_name(name());
    return draft.lane().archive().get(name()).head.standing.length;
  });
}

std::vector<LinearEdit> LinearText::history(std::uint64_t from, std::size_t most) const {
  return state().on_linear([&](linear::Draft& draft) {
    require_name(name());
    std::vector<LinearEdit> edits;
    if (most == 0) return edits;
    for (const linear::Entry& entry : draft.lane().archive().entries(name(), from, most))
      edits.push_back(to_public(entry));
    return edits;
  });
}

}  // namespace ferry
