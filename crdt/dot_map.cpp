#include "crdt/dot_map.hpp"

#include <ferry/record.hpp>

namespace ferry::crdt {
namespace {

using Write = DotMap::Write;

std::optional<Value> shown(std::span<const Write> writes) {
  return writes.empty() ? std::nullopt : std::optional(writes.front().value);
}

std::size_t weight_of(std::string_view key, std::span<const Write> writes) {
  constexpr std::size_t write_bytes = 24;
  std::size_t weight = 0;
  for (const Write& write : writes) weight += write_bytes + key.size() + stored_size(write.value);
  return weight;
}

}  // namespace

std::span<const Write> DotMap::writes(std::string_view key) const {
  const auto found = keys_.find(key);
  return found == keys_.end() ? std::span<const Write>() : found->second;
}

void DotMap::replace(std::string_view key, ReplicaId author, std::span<const Dot> seen,
                     std::optional<Write> write, const ChangeNotes& notes) {
  Writes next;
  for (const Write& old : writes(key)) {
    if (old.dot.replica != author && !std::ranges::binary_search(seen, old.dot))
      next.push_back(old);
  }
  if (write) next.push_back(std::move(*write));
  set(key, std::move(next), notes);
}

void DotMap::amend(std::string_view key, const Write& write, const ChangeNotes& notes) {
  Writes next(writes(key).begin(), writes(key).end());
  for (Write& old : next) {
    if (old.dot.replica == write.dot.replica) old = {old.dot, write.stamp, write.value};
  }
  set(key, std::move(next), notes);
}

// A write stays if both sides have it, or if the side that lacks it has never seen it.
// If both have it, the side that has heard more from its author has any amendment.
void DotMap::merge(const DotMap& other, const VectorClock& ours, const VectorClock& theirs,
                   const ChangeNotes& notes) {
  std::map<std::string, Writes> merged;
  for (const auto& [key, held] : keys_) {
    Writes& next = merged.emplace_hint(merged.end(), key, Writes())->second;
    for (const Write& write : held) {
      const std::span<const Write> offered = other.writes(key);
      const auto same = std::ranges::find(offered, write.dot, &Write::dot);
      if (same != offered.end()) {
        next.push_back(theirs[write.dot.replica] > ours[write.dot.replica] ? *same : write);
      } else if (!theirs.covers(write.dot)) {
        next.push_back(write);
      }
    }
  }
  for (const auto& [key, offered] : other.keys_) {
    for (const Write& write : offered) {
      if (!ours.covers(write.dot)) merged[key].push_back(write);
    }
  }
  for (auto& [key, next] : merged) set(key, std::move(next), notes);
}

void DotMap::set(std::string_view key, Writes writes, const ChangeNotes& notes) {
  std::ranges::sort(writes, std::greater(),
                    [](const Write& write) { return std::pair(write.stamp, write.dot); });
  const auto entry = keys_.try_emplace(std::string(key)).first;
  notes.written(key, shown(entry->second), shown(writes));
  weight_ += weight_of(key, writes) - weight_of(key, entry->second);
  entry->second = std::move(writes);
  if (entry->second.empty()) keys_.erase(entry);
}

void DotMap::write(ByteWriter& out, SharedKind kind, const ReplicaTable& replicas) const {
  out.number(keys_.size());
  for (const auto& [key, writes] : keys_) {
    out.sized(key).number(writes.size());
    for (const Write& write : writes) {
      replicas.write(out, write.dot);
      if (kind == SharedKind::map) out.number(write.stamp).sized(pack(write.value));
    }
  }
}

DotMap DotMap::read(ByteReader& in, SharedKind kind, const ReplicaTable& replicas) {
  DotMap map;
  for (std::size_t left = in.count(); left > 0; --left) {
    const std::string key = read_key(in, kind);
    Writes writes(in.count());
    for (Write& write : writes) {
      write.dot = replicas.read_dot(in);
      if (kind == SharedKind::map) write = {write.dot, Stamp{in.number()}, unpack_item(in.sized())};
    }
    map.set(key, std::move(writes), {nullptr, kind, {}});
  }
  return map;
}

std::string read_key(ByteReader& in, SharedKind kind) {
  return kind == SharedKind::map ? std::string(in.text()) : pack(unpack_item(in.sized()));
}

Value unpack_item(std::string_view bytes) { return PackReader(bytes).value(limits::depth - 1); }

}  // namespace ferry::crdt
