#include "crdt/change_notes.hpp"

#include "core/message_pack.hpp"
#include "crdt/tally.hpp"

namespace ferry::crdt {
namespace {

std::size_t start_of(const TextSplice& splice) { return splice.at.utf8; }
std::size_t start_of(const ListSplice& splice) { return splice.at; }

template <class Items>
void append(Items& items, const Items& more) {
  items.insert(items.end(), more.begin(), more.end());
}

template <class Splice>
void add_splice(std::vector<Splice>& splices, Splice splice) {
  if (splices.empty() ||
      start_of(splice) != start_of(splices.back()) + splices.back().inserted.size()) {
    splices.push_back(std::move(splice));
    return;
  }
  append(splices.back().removed, splice.removed);
  append(splices.back().inserted, splice.inserted);
}

template <class ByName>
void append_all(ByName& net, const ByName& later) {
  for (const auto& [name, changes] : later) append(net[name], changes);
}

}  // namespace

void ChangeNotes::spliced(const TextOffset& at, const Value& removed, const Value& inserted) const {
  if (!is_wanted() || (removed.is_null() && inserted.is_null())) return;
  if (kind_ == SharedKind::text) {
    add_splice(changes_->texts[std::string(name_)],
               {at, removed.as_string(), inserted.as_string()});
  } else {
    add_splice(changes_->lists[std::string(name_)],
               {at.code_points, removed.as_array(), inserted.as_array()});
  }
}

void ChangeNotes::written(std::string_view key, const std::optional<Value>& from,
                          const std::optional<Value>& to) const {
  if (!is_wanted() || from == to) return;
  if (kind_ == SharedKind::map) {
    changes_->maps[std::string(name_)].push_back({std::string(key), from, to});
  } else {
    changes_->sets[std::string(name_)].push_back({unpack(key), to.has_value()});
  }
}

void ChangeNotes::added(std::int64_t amount) const {
  if (!is_wanted()) return;
  const auto entry = changes_->counters.try_emplace(std::string(name_)).first;
  entry->second = wrapping_sum(entry->second, amount);
  if (entry->second == 0) changes_->counters.erase(entry);
}

void append_changes(SharedChanges& net, const SharedChanges& later) {
  append_all(net.texts, later.texts);
  append_all(net.lists, later.lists);
  append_all(net.maps, later.maps);
  append_all(net.sets, later.sets);
  for (const auto& [name, amount] : later.counters)
    ChangeNotes(&net, SharedKind::counter, name).added(amount);
}

}  // namespace ferry::crdt
