#include "tests/fuzz/transcript.hpp"

#include "core/hash.hpp"
#include "core/limits.hpp"
#include "crdt/envelope.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

using crdt::StateKind;

/// `convert` is `wrap_state`, or its opposite.
void convert_shared_state(engine::Message& message,
                          const std::function<std::string(std::string_view)>& convert) {
  if (auto* state = std::get_if<engine::SharedState>(&message)) {
    state->bytes = std::make_shared<const std::string>(convert(*state->bytes));
  }
}

}  // namespace

std::string to_transcript(std::span<const engine::Message> messages) {
  engine::Channel channel(engine::Role::device, {.uncompressed_bytes = limits::frame_bytes});
  Inputs frames;
  for (engine::Message message : messages) {
    convert_shared_state(message,
                         [](auto saved) { return crdt::unwrap_state(saved, StateKind::shared); });
    frames.push_back(channel.encode(message).front().bytes);
  }
  return join_parts(frames);
}

void play_transcript(std::string_view transcript, Scene& scene, simulation::Host& host,
                     engine::Role sender, const std::optional<Grant>& grant) {
  constexpr engine::LinkId link{1'000};
  host.node().open_link(link, sender, grant);
  engine::Channel channel(host.node().role());
  for (const std::string_view frame : split_parts(transcript)) {
    auto arrival = attempt([&] { return channel.decode(frame); });
    if (!is_accepted(arrival)) break;
    if (!arrival->message) continue;
    engine::Message& message = *arrival->message;
    convert_shared_state(message,
                         [](auto body) { return crdt::wrap_state(StateKind::shared, body); });
    if (auto* delta = std::get_if<rebase::Delta>(&message)) mend_digest(*delta);
    const auto receive = [&] {
      host.node().receive(link, std::move(message),
                          {scene.network.now(), SteadyTime(scene.network.now())});
    };
    if (!scene.offer(host, receive)) break;
  }
  scene.network.pass_time(limits::room_batch_interval);
  scene.network.flush(host);
  host.node().close_link(link);
}

void mend_digest(rebase::Delta& delta) {
  if (delta.from) return;
  std::uint64_t sum = 0;
  for (const rebase::ClockedRow& row : delta.records) sum += hash_bytes(row.content);
  delta.to.digest = Digest{sum};
}

}  // namespace ferry::fuzz
