#include "tests/simulation/shared_model.hpp"

#include <algorithm>

#include "tests/simulation/network.hpp"

namespace ferry::simulation {
namespace {

bool covers_any(const VectorClock& clock, const std::vector<Dot>& dots) {
  return std::ranges::any_of(dots, [&](Dot dot) { return clock.covers(dot); });
}

std::vector<Value> one_by_one(const Value& content) {
  std::vector<Value> elements;
  for (const Value& item : content.as_array()) elements.emplace_back(Array(1, item));
  for (const char byte : content.as_string()) {
    if ((byte & 0xc0) != 0x80) elements.emplace_back("");
    elements.back().edit_string() += byte;
  }
  return elements;
}

}  // namespace

void SharedModel::record(Dot dot, VectorClock seen, const std::vector<SharedEdit>& edits,
                         WallTime now) {
  seen.include(dot);
  for (const SharedEdit& edit : edits) {
    if (edit.target.first == SharedKind::text || edit.target.first == SharedKind::list) {
      splice(dot, seen, edit);
    } else {
      write(dot, seen, edit, now);
    }
  }
}

void SharedModel::record(const crdt::Message& message) {
  const Dot dot = message.dot;
  for (const crdt::Op& op : message.ops) {
    const SharedName name{op.kind, op.name};
    if (const auto* added = std::get_if<crdt::Insert>(&op.action)) {
      const auto [parent, side] = added->parent;
      insert(dot, name, {parent.replica, parent.number}, side == crdt::Side::left, added->content);
    } else if (const auto* range = std::get_if<crdt::IdRange>(&op.action)) {
      require(range->first.replica == dot.replica, "undo deleted another replica's text");
      for (Element& each : elements_.at(name)) {
        const crdt::ElementId id{each.id.first, each.id.second};
        if (range->first <= id && id < range->end()) each.erased_by.push_back(dot);
      }
    } else if (const auto* written = std::get_if<crdt::Replace>(&op.action)) {
      require(written->seen.empty(), "undo replaced another replica's write");
      replace(dot, name, *written);
    } else {
      writes_[name].push_back({.dot = dot, .value = std::get<std::int64_t>(op.action)});
    }
  }
}

void SharedModel::replace(Dot dot, const SharedName& name, const crdt::Replace& op) {
  const bool is_map = name.first == SharedKind::map;
  const Write write{dot, op.stamp, op.key, is_map ? op.value.value_or(nullptr) : unpack(op.key)};
  for (Write& earlier : writes_[name]) {
    if (earlier.key != op.key || earlier.dot.replica != dot.replica) continue;
    op.amends ? earlier.amendments.push_back(write) : earlier.replaced_by.push_back(dot);
  }
  if (op.value && !op.amends) writes_[name].push_back(write);
}

SharedView SharedModel::view_at(const VectorClock& clock) const {
  SharedView view = view_of(crdt::State());
  for (const auto& [name, elements] : elements_) {
    for (const Element* element : in_order(name, clock)) {
      if (!covers_any(clock, element->erased_by)) crdt::extend(view.at(name), element->content);
    }
  }
  for (const auto& [name, writes] : writes_) view.at(name) = read_writes(name, clock);
  return view;
}

std::vector<const SharedModel::Element*> SharedModel::in_order(const SharedName& name,
                                                               const VectorClock& clock) const {
  // By parent and side, and then by id, but for a replica's next element, which is last on the
  // right.
  std::map<std::tuple<Id, bool, bool, Id>, const Element*> children;
  for (const Element& each : elements_.at(name)) {
    const bool is_next = !each.is_left && each.id == Id{each.parent.first, each.parent.second + 1};
    if (clock.covers(each.made_by)) children[{each.parent, each.is_left, is_next, each.id}] = &each;
  }
  std::vector<const Element*> order;
  const std::function<void(Id, bool)> visit = [&](Id parent, bool is_left) {
    for (auto child = children.lower_bound({parent, is_left, false, {}});
         child != children.end() && child->second->parent == parent &&
         child->second->is_left == is_left;
         ++child) {
      visit(child->second->id, true);
      order.push_back(child->second);
      visit(child->second->id, false);
    }
  };
  visit({}, false);
  return order;
}

void SharedModel::splice(Dot dot, const VectorClock& seen, const SharedEdit& edit) {
  std::deque<Element>& elements = elements_[edit.target];
  const std::vector<const Element*> order = in_order(edit.target, seen);
  Id left;
  std::size_t after_left = 0;
  for (std::size_t index = 0, visible = 0; visible < edit.at + edit.remove; ++index) {
    if (covers_any(seen, order[index]->erased_by)) continue;
    if (visible++ < edit.at) {
      left = order[index]->id;
      after_left = index + 1;
    } else {
      std::ranges::find(elements, order[index]->id, &Element::id)->erased_by.push_back(dot);
    }
  }

  const bool is_left = std::ranges::any_of(
      order, [&](const Element* each) { return each->parent == left && !each->is_left; });
  insert(dot, edit.target, is_left ? order[after_left]->id : left, is_left, edit.value);
}

void SharedModel::insert(Dot dot, const SharedName& name, Id parent, bool is_left,
                         const Value& content) {
  std::deque<Element>& elements = elements_[name];
  for (Value& one : one_by_one(content)) {
    const auto made = std::ranges::count(elements, dot.replica,
                                         [](const Element& each) { return each.id.first; });
    const Id id{dot.replica, static_cast<std::size_t>(made)};
    elements.push_back(
        {dot, id, std::exchange(parent, id), std::exchange(is_left, false), std::move(one)});
  }
}

void SharedModel::write(Dot dot, const VectorClock& seen, const SharedEdit& edit, WallTime now) {
  const SharedKind kind = edit.target.first;
  const std::string key = kind == SharedKind::map ? edit.key : pack(edit.value);
  std::vector<Write>& writes = writes_[edit.target];
  Stamp highest{};
  for (Write& earlier : writes) {
    if (kind == SharedKind::counter || !seen.covers(earlier.dot)) continue;
    highest = std::max(highest, earlier.stamp);
    if (earlier.key == key) earlier.replaced_by.push_back(dot);
  }
  if (!edit.erases || kind == SharedKind::counter)
    writes.push_back({dot, next_stamp(highest, now), key, edit.value});
}

Value SharedModel::read_writes(const SharedName& name, const VectorClock& clock) const {
  std::vector<Write> live;
  std::ranges::copy_if(writes_.at(name), std::back_inserter(live), [&](const Write& write) {
    return clock.covers(write.dot) && !covers_any(clock, write.replaced_by);
  });
  for (Write& write : live) {
    for (const Write& amended : write.amendments) {
      if (clock.covers(amended.dot))
        std::tie(write.stamp, write.value) = std::tie(amended.stamp, amended.value);
    }
  }
  std::ranges::sort(live, {}, [](const Write& write) { return std::pair(write.stamp, write.dot); });
  Object shown;
  std::int64_t sum = 0;
  for (const Write& write : live) {
    shown.set(write.key, write.value);
    sum += write.value.as_int();
  }
  if (name.first == SharedKind::counter) return sum;
  if (name.first == SharedKind::map) return shown;
  Array values;
  for (const Member& member : shown) values.push_back(member.value);
  std::ranges::sort(values, {}, &Value::as_int);
  return values;
}

}  // namespace ferry::simulation
