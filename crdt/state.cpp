#include "crdt/state.hpp"

#include "core/failure.hpp"
#include "core/hash.hpp"
#include "core/utf8.hpp"

namespace ferry::crdt {
namespace {

template <class Named>
const auto& find_or_empty(const Named& values, std::string_view name) {
  static const typename Named::mapped_type empty;
  const auto found = values.find(name);
  return found == values.end() ? empty : found->second;
}

std::uint64_t hash_of(Dot dot) {
  if (dot.counter == Counter{}) return 0;
  return hash_bytes(ByteWriter().number(dot.counter).bytes(), raw(dot.replica));
}

/// Numbers and text in their usual order, and anything else as its packed form sorts.
void sort_naturally(Array& values) {
  std::ranges::stable_sort(values, {}, [](const Value& value) {
    return std::tuple(value.is_number() ? Value::Kind::integer : value.kind(), value.as_double(),
                      value.as_int(), std::string_view(value.as_string()));
  });
}

}  // namespace

std::vector<Dot> State::latest_besides(ReplicaId author) const {
  std::vector<Dot> dots;
  for (const auto& [replica, counter] : latest_) {
    if (replica != author) dots.push_back({replica, counter});
  }
  return dots;
}

const Sequence& State::sequence(SharedKind kind, std::string_view name) const {
  return find_or_empty(kind == SharedKind::text ? texts_ : lists_, name);
}

const DotMap& State::dot_map(SharedKind kind, std::string_view name) const {
  return find_or_empty(kind == SharedKind::map ? maps_ : sets_, name);
}

std::int64_t State::counter(std::string_view name) const {
  return find_or_empty(counters_, name).value();
}

Value State::read(SharedKind kind, std::string_view name) const {
  if (kind == SharedKind::counter) return counter(name);
  if (kind == SharedKind::text || kind == SharedKind::list)
    return sequence(kind, name).content(kind);
  if (kind == SharedKind::map) {
    Object members;
    for (const auto& [key, writes] : dot_map(kind, name).keys())
      members.set(key, writes.front().value);
    return members;
  }
  Array values;
  for (const auto& [packed, writes] : dot_map(kind, name).keys()) values.push_back(unpack(packed));
  sort_naturally(values);
  return values;
}

std::optional<Dot> State::missing_for(const Message& message) const {
  const Dot previous{message.dot.replica, Counter{raw(message.dot.counter) - 1}};
  if (!clock_.covers(previous)) return previous;
  for (const Dot dot : message.follows) {
    if (!clock_.covers(dot)) return dot;
  }
  return std::nullopt;
}

void State::check(const Message& message) const {
  std::map<std::pair<SharedKind, std::string_view>, std::uint64_t> inserted;
  for (const Op& op : message.ops) {
    const auto* insert = std::get_if<Insert>(&op.action);
    const auto* range = std::get_if<IdRange>(&op.action);
    if (insert == nullptr && range == nullptr) continue;
    const ElementId last = insert ? insert->parent.element : range->first + (range->length - 1);
    std::uint64_t known = sequence(op.kind, op.name).count(last.replica);
    if (message.ops.size() > 1) {
      std::uint64_t& by_author = inserted[{op.kind, op.name}];
      if (last.replica == message.dot.replica) known += by_author;
      if (insert) by_author += length_of(insert->content);
    }
    if (last.number >= known && !(insert && last.is_root())) {
      fail(ErrorCode::invalid, "bad message: it names a part of {} that does not exist",
           in_quotes(op.name));
    }
  }
}

template <class Shared, class Edit>
void State::edit(Named<Shared>& values, const std::string& name, Edit change) {
  const auto entry = values.try_emplace(name).first;
  values_weight_ -= weight_of(name, entry->second);
  change(entry->second);
  values_weight_ += weight_of(name, entry->second);
  if (entry->second.weight() == 0) values.erase(entry);
}

void State::apply(const Op& op, Dot dot, SharedChanges* changes) {
  const ChangeNotes notes(changes, op.kind, op.name);
  Named<Sequence>& sequences = op.kind == SharedKind::text ? texts_ : lists_;
  if (const auto* insert = std::get_if<Insert>(&op.action)) {
    edit(sequences, op.name, [&](Sequence& sequence) {
      sequence.insert(dot.replica, insert->parent, insert->content, notes);
    });
  } else if (const auto* range = std::get_if<IdRange>(&op.action)) {
    edit(sequences, op.name, [&](Sequence& sequence) { sequence.erase(*range, notes); });
  } else if (const auto* replace = std::get_if<Replace>(&op.action)) {
    highest_stamp_ = std::max(highest_stamp_, replace->stamp);
    std::optional<DotMap::Write> write;
    if (replace->value) write = {dot, replace->stamp, *replace->value};
    edit(op.kind == SharedKind::map ? maps_ : sets_, op.name, [&](DotMap& map) {
      if (replace->amends) {
        map.amend(replace->key, *write, notes);
      } else {
        map.replace(replace->key, dot.replica, replace->seen, std::move(write), notes);
      }
    });
  } else {
    edit(counters_, op.name,
         [&](Tally& tally) { tally.add(dot.replica, std::get<std::int64_t>(op.action), notes); });
  }
}

void State::count(Dot dot, std::span<const Dot> follows) {
  for (const Dot followed : follows) {
    const auto found = latest_.find(followed.replica);
    if (found != latest_.end() && found->second <= followed.counter) latest_.erase(found);
  }
  latest_[dot.replica] = dot.counter;
  raise_clock(dot);
}

void State::raise_clock(Dot dot) {
  digest_ = Digest{raw(digest_) - hash_of({dot.replica, clock_[dot.replica]}) + hash_of(dot)};
  clock_.include(dot);
}

VectorClock State::merge(State other, SharedChanges* changes) {
  VectorClock risen;
  for (const auto& [replica, counter] : other.clock_) {
    if (counter > clock_[replica]) risen.include(Dot{replica, counter});
  }
  if (risen.size() == 0) return risen;

  for_each_kind([&]<class Shared>(SharedKind kind, Named<Shared> State::* values) {
    // A map that they lack may be one that they have emptied.
    if constexpr (std::is_same_v<Shared, DotMap>) {
      for (const auto& [name, map] : this->*values) (other.*values).try_emplace(name);
    }
    for (auto& entry : other.*values) {
      edit(this->*values, entry.first, [&](Shared& ours) {
        const ChangeNotes notes(changes, kind, entry.first);
        if constexpr (std::is_same_v<Shared, Sequence>) {
          ours.merge(std::move(entry.second), kind, notes);
        } else {
          ours.merge(entry.second, clock_, other.clock_, notes);
        }
      });
    }
  });
  merge_latest(other);
  for (const auto& [replica, counter] : risen) raise_clock({replica, counter});
  highest_stamp_ = std::max(highest_stamp_, other.highest_stamp_);
  return risen;
}

// A message stays among the latest unless one side holds it, and something that follows it.
void State::merge_latest(const State& other) {
  std::erase_if(latest_, [&](const auto& entry) {
    const Counter theirs = other.clock_[entry.first];
    return theirs > entry.second ||
           (theirs == entry.second && !other.latest_.contains(entry.first));
  });
  for (const auto& [replica, counter] : other.latest_) {
    if (counter > clock_[replica]) latest_[replica] = counter;
  }
}

std::size_t State::weight() const { return values_weight_ + (clock_.size() * sizeof(Dot)); }

}  // namespace ferry::crdt
