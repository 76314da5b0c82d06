#include <ferry/shared_values.hpp>

#include "core/record.hpp"
#include "core/utf8.hpp"
#include "crdt/cursor.hpp"
#include "engine/transaction_state.hpp"

namespace ferry {
namespace {

using crdt::Draft;

const crdt::Sequence& text_in(Draft& draft, std::string_view name) {
  return draft.state().sequence(SharedKind::text, name);
}
const crdt::SpanTree& list_in(Draft& draft, std::string_view name) {
  return draft.state().sequence(SharedKind::list, name).spans();
}

Value read(engine::TransactionState& state, SharedKind kind, std::string_view name) {
  return state.on_shared([&](Draft& draft) { return draft.state().read(kind, name); });
}

}  // namespace

std::string SharedText::str() const { return read(state(), SharedKind::text, name()).as_string(); }

TextOffset SharedText::size() const {
  return state().on_shared([&](Draft& draft) { return text_in(draft, name()).spans().size(); });
}

void SharedText::splice(std::size_t at, std::size_t remove, std::string_view insert) {
  state().on_shared(
      [&](Draft& draft) { draft.splice(SharedKind::text, name(), at, remove, insert); });
}

TextOffset SharedText::offset(std::size_t count, TextUnit unit) const {
  return state().on_shared([&](Draft& draft) {
    const crdt::SpanTree& spans = text_in(draft, name()).spans();
    crdt::require_range(name(), count, 0, crdt::in_unit(spans.size(), unit));
    const TextOffset found = spans.offset_in(count, unit);
    if (crdt::in_unit(found, unit) != count) {
      fail(ErrorCode::invalid, "the offset {} is inside a character of {}", count,
           in_quotes(name()));
    }
    return found;
  });
}

Cursor SharedText::cursor(std::size_t at, Cursor::Bias bias) const {
  return state().on_shared([&](Draft& draft) {
    const crdt::Sequence& text = text_in(draft, name());
    crdt::require_range(name(), at, 0, text.spans().size().code_points);
    return crdt::cursor_at(text, at, bias);
  });
}

std::optional<TextOffset> SharedText::locate(const Cursor& cursor) const {
  return state().on_shared(
      [&](Draft& draft) { return crdt::locate(text_in(draft, name()), cursor); });
}

Array SharedList::items() const { return read(state(), SharedKind::list, name()).as_array(); }

Value SharedList::at(std::size_t index) const {
  return state().on_shared([&](Draft& draft) {
    const crdt::SpanTree& spans = list_in(draft, name());
    crdt::require_range(name(), index, 1, spans.size().code_points);
    return Value(spans.piece({spans.visible_from(index).first, 1}).content.as_array().front());
  });
}

std::size_t SharedList::size() const {
  return state().on_shared([&](Draft& draft) { return list_in(draft, name()).size().code_points; });
}

void SharedList::splice(std::size_t at, std::size_t remove, Array insert) {
  state().on_shared(
      [&](Draft& draft) { draft.splice(SharedKind::list, name(), at, remove, std::move(insert)); });
}

Object SharedMap::entries() const { return read(state(), SharedKind::map, name()).as_object(); }

std::optional<Value> SharedMap::get(std::string_view key) const {
  const Array values = get_all(key);
  return values.empty() ? std::nullopt : std::optional(values.front());
}

Array SharedMap::get_all(std::string_view key) const {
  return state().on_shared([&](Draft& draft) {
    Array values;
    for (const auto& write : draft.state().dot_map(SharedKind::map, name()).writes(key))
      values.push_back(write.value);
    return values;
  });
}

void SharedMap::set(std::string_view key, Value value) {
  state().on_shared([&](Draft& draft) { draft.write_key(name(), key, std::move(value)); });
}

void SharedMap::erase(std::string_view key) {
  state().on_shared([&](Draft& draft) { draft.write_key(name(), key, std::nullopt); });
}

Array SharedSet::values() const { return read(state(), SharedKind::set, name()).as_array(); }

bool SharedSet::contains(const Value& value) const {
  return state().on_shared([&](Draft& draft) {
    require_field(name(), {}, value);
    return !draft.state().dot_map(SharedKind::set, name()).writes(pack(value)).empty();
  });
}

void SharedSet::add(const Value& value) {
  state().on_shared([&](Draft& draft) { draft.write_member(name(), value, true); });
}

void SharedSet::erase(const Value& value) {
  state().on_shared([&](Draft& draft) { draft.write_member(name(), value, false); });
}

std::int64_t SharedCounter::value() const {
  return read(state(), SharedKind::counter, name()).as_int();
}

void SharedCounter::add(std::int64_t amount) {
  state().on_shared([&](Draft& draft) { draft.add(name(), amount); });
}

}  // namespace ferry
