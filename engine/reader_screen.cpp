#include "engine/reader_screen.hpp"

#include <algorithm>
#include <vector>

#include "core/failure.hpp"

namespace ferry::engine {
namespace {

template <class... Bodies>
bool is_one_of(const Message& message) {
  return (std::holds_alternative<Bodies>(message) || ...);
}

}  // namespace

void ReaderScreen::check(Message& message, const std::string& user) {
  if (const auto* shown = std::get_if<Proofs>(&message)) {
    proven_.clear();
    for (const ReplicaProof proof : shown->proofs) proven_.insert(replica_proven_by(proof));
  } else if (const auto* batch = std::get_if<Pushes>(&message)) {
    const auto is_proven = [&](const auto& push) { return proven_.contains(push->dot.replica); };
    if (!std::ranges::all_of(batch->pushes, is_proven)) {
      fail(ErrorCode::denied, "a reader may send only its own pushes");
    }
  } else if (auto* news = std::get_if<PresenceNews>(&message)) {
    std::erase_if(news->entries, [&](const auto& each) { return !proven_.contains(each.replica); });
    for (crdt::PresenceEntry& entry : news->entries) entry.user = user;
  } else if (const auto* submit = std::get_if<linear::Submit>(&message)) {
    if (!submit->submission.change.edits.empty())
      fail(ErrorCode::denied, "a reader may select linear text, and not edit it");
  } else if (!is_one_of<Hello, Moved, Belongs, Repair, Probe, ProbeAnswer, Holds, linear::Join>(
                 message)) {
    fail(ErrorCode::denied, "a reader may not change the room");
  }
}

}  // namespace ferry::engine
