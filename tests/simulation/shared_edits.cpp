#include "tests/simulation/shared_edits.hpp"

#include <array>

#include "core/utf8.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::simulation {
namespace {

const std::vector<SharedName>& names() {
  static const std::vector<SharedName> all = {{SharedKind::text, "a"}, {SharedKind::text, "b"},
                                              {SharedKind::list, "a"}, {SharedKind::map, "a"},
                                              {SharedKind::set, "a"},  {SharedKind::counter, "a"}};
  return all;
}

Value random_content(Dice& dice, SharedKind kind) {
  static constexpr std::array letters = {"a", "b", "c", "é", "漢", "😀"};
  Value content = kind == SharedKind::text ? Value("") : Value(Array());
  for (std::size_t left = dice.below(4); left > 0; --left) {
    crdt::extend(content, kind == SharedKind::text ? Value(dice.pick(letters))
                                                   : Value(Array{dice.below(100)}));
  }
  return content;
}

SharedEdit make_random_edit(Dice& dice, crdt::Draft& draft) {
  SharedEdit edit{dice.one_in(3) ? names().front() : dice.pick(names())};
  const auto& [kind, name] = edit.target;
  edit.key = std::to_string(dice.below(3));
  edit.value = dice.between(-2, 2);
  edit.erases = dice.one_in(3);
  if (kind == SharedKind::map) {
    draft.write_key(name, edit.key, edit.erases ? std::nullopt : std::optional(edit.value));
  } else if (kind == SharedKind::set) {
    draft.write_member(name, edit.value, !edit.erases);
  } else if (kind == SharedKind::counter) {
    draft.add(name, edit.value.as_int());
  } else {
    const std::size_t size = draft.state().sequence(kind, name).spans().size().code_points;
    const std::array places = {std::size_t{0}, size, dice.below(size + 1)};  // Ends collide most.
    edit.at = dice.pick(places);
    edit.remove = edit.erases ? dice.below(std::min<std::size_t>(size - edit.at, 5) + 1) : 0;
    edit.value = random_content(dice, kind);
    draft.splice(kind, name, edit.at, edit.remove, edit.value);
  }
  return edit;
}

void follow_text(std::string& text, const TextSplice& splice) {
  const std::string_view before = std::string_view(text).substr(0, splice.at.utf8);
  require(splice.at ==
                  TextOffset{count_code_points(before), before.size(), count_utf16_units(before)} &&
              text.compare(before.size(), splice.removed.size(), splice.removed) == 0,
          "G7: a splice does not fit the text");
  text.replace(splice.at.utf8, splice.removed.size(), splice.inserted);
}

void follow_list(Array& items, const ListSplice& splice) {
  require(splice.at + splice.removed.size() <= items.size(), "G7: a splice is outside the list");
  const auto from = items.begin() + static_cast<std::ptrdiff_t>(splice.at);
  const auto to = from + static_cast<std::ptrdiff_t>(splice.removed.size());
  require(Array(from, to) == splice.removed, "G7: a splice does not fit the list");
  items.insert(items.erase(from, to), splice.inserted.begin(), splice.inserted.end());
}

void follow_map(Object& members, const MapUpdate& update) {
  const Value* old = members.find(update.key);
  require(update.from == (old ? std::optional(*old) : std::nullopt),
          "G7: an update does not fit the map");
  members.erase(update.key);
  if (update.to) members.set(update.key, *update.to);
}

void follow_set(Array& values, const SetUpdate& update) {
  require((std::erase(values, update.value) == 0) == update.is_added,
          "G7: an update does not fit the set");
  if (update.is_added) values.push_back(update.value);
  std::ranges::sort(values, {}, &Value::as_int);
}

}  // namespace

SharedView view_of(const crdt::State& state) {
  SharedView view;
  for (const SharedName& name : names()) view[name] = state.read(name.first, name.second);
  return view;
}

std::vector<SharedEdit> make_random_shared_edits(Dice& dice, crdt::Draft& draft) {
  std::vector<SharedEdit> edits(dice.one_in(3) ? 3 : 1);
  for (SharedEdit& edit : edits) edit = make_random_edit(dice, draft);
  return edits;
}

void follow(SharedView& view, const SharedChanges& changes) {
  const auto follow_all = [&](SharedKind kind, const auto& by_name, auto follow_one,
                              auto contents) {
    for (const auto& [name, steps] : by_name) {
      for (const auto& step : steps) follow_one((view.at({kind, name}).*contents)(), step);
    }
  };
  follow_all(SharedKind::text, changes.texts, follow_text, &Value::edit_string);
  follow_all(SharedKind::list, changes.lists, follow_list, &Value::edit_array);
  follow_all(SharedKind::map, changes.maps, follow_map, &Value::edit_object);
  follow_all(SharedKind::set, changes.sets, follow_set, &Value::edit_array);
  for (const auto& [name, amount] : changes.counters) {
    Value& sum = view.at({SharedKind::counter, name});
    sum = sum.as_int() + amount;
  }
}

}  // namespace ferry::simulation
