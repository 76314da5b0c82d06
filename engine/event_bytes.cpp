#include "engine/event_bytes.hpp"

#include <ranges>

#include <ferry/record.hpp>

namespace ferry::engine {
namespace {

std::size_t size_of(const TextSplice& splice) {
  return splice.removed.size() + splice.inserted.size();
}
std::size_t size_of(const ListSplice& splice) {
  return stored_size(splice.removed) + stored_size(splice.inserted);
}
std::size_t size_of(const SetUpdate& update) { return stored_size(update.value); }
std::size_t size_of(const MapUpdate& update) {
  return update.key.size() + stored_size(update.from.value_or(nullptr)) +
         stored_size(update.to.value_or(nullptr));
}

template <class Step>
std::size_t size_of(const std::map<std::string, std::vector<Step>>& by_name) {
  std::size_t bytes = 0;
  for (const auto& [name, steps] : by_name) {
    for (const Step& step : steps) bytes += sizeof(Step) + size_of(step);
  }
  return bytes;
}

/// The document is locked meanwhile, so a whole snapshot is judged by its first records.
std::size_t size_of_sample(const std::map<std::string, Value>& records) {
  constexpr std::size_t most = 256;
  std::size_t bytes = 0;
  for (const auto& [id, record] : records | std::views::take(most)) bytes += stored_size(record);
  return records.size() <= most ? bytes : bytes / most * records.size();
}

}  // namespace

std::size_t bytes_in(const Change& change) {
  const SharedChanges& shared = change.shared;
  std::size_t bytes = size_of(shared.texts) + size_of(shared.lists) + size_of(shared.maps) +
                      size_of(shared.sets) + size_of(change.linear);
  bytes += size_of_sample(change.records.added);
  for (const auto& [id, record] : change.records.removed) bytes += stored_size(record);
  // What a record was, an earlier event has counted.
  for (const auto& [id, update] : change.records.updated) bytes += stored_size(update.to);
  return bytes;
}

std::size_t bytes_in(const Refusal& refusal) { return stored_size(refusal.diff); }
std::size_t bytes_in(const Value& message) { return stored_size(message); }

std::size_t bytes_in(const std::vector<Presence>& others) {
  std::size_t bytes = 0;
  for (const Presence& other : others) bytes += sizeof(Presence) + stored_size(other.value);
  return bytes;
}

}  // namespace ferry::engine
