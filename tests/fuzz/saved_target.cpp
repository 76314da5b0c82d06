// What an app carries by hand: saved documents, and saved states and messages of shared data.

#include "crdt/envelope.hpp"
#include "engine/saved_document.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/fuzz/transcript.hpp"

namespace ferry::fuzz {
namespace {

using crdt::StateKind;
using engine::SavedDocument;

/// How a part of the input is to be taken. The first three get their envelopes here.
enum Form : std::uint8_t { message_body, state_body, document_body, whole_message, whole_state };

std::string to_saved_document(std::string_view body) {
  std::string saved = crdt::wrap_state(StateKind::document, body);
  auto document = attempt([&] { return SavedDocument::decode(saved); });
  if (!document) return saved;
  document->shared_state = crdt::wrap_state(StateKind::shared, document->shared_state);
  if (document->snapshot) mend_digest(*document->snapshot);
  return document->encode();
}

std::string to_document_body(std::string_view saved) {
  SavedDocument document = SavedDocument::decode(saved);
  document.shared_state = crdt::unwrap_state(document.shared_state, StateKind::shared);
  return crdt::unwrap_state(document.encode(), StateKind::document);
}

void hand_over(engine::DeviceNode& node, std::string_view part) {
  switch (take_choice(part, whole_state + 1)) {
    case message_body: node.receive_from_app(crdt::wrap_message(part)); break;
    case state_body: node.load(crdt::wrap_state(StateKind::shared, part)); break;
    case document_body: node.load(to_saved_document(part)); break;
    case whole_message: node.receive_from_app(part); break;
    default: node.load(part);
  }
}

void check_saved(std::string_view input) {
  Scene scene;
  const auto ada = Scene::ada();
  for (const std::string_view part : split_parts(input)) {
    scene.offer(*ada, [&] { hand_over(ada->node(), part); });
  }
  const auto newcomer = Scene::newcomer();
  newcomer->node().load(ada->node().save());
  require(*newcomer->node().shared().save() == *ada->node().shared().save(),
          "shared data changed on its way through a saved state");
  require(newcomer->records().view().list({}) == ada->records().view().list({}),
          "records changed on their way through a saved state");
  scene.require_usable(*ada);
}

Inputs saved_seeds() {
  Inputs seeds;
  for (std::size_t seed = 0; seed < 6; ++seed) {
    Scene scene(seed);
    const auto bo = Scene::bo();
    bo->node().set_watching({.updates = true});
    scene.work_on(*bo);
    scene.work_on(*bo);
    Inputs messages;
    for (const engine::Node::Event& event : bo->node().take_events()) {
      const std::string& message = std::get<Update>(event).bytes;
      messages.push_back(with_choice(message_body, crdt::body_of_message(message)));
      if (seed == 0) seeds.push_back(with_choice(whole_message, message));
    }
    if (seed % 2 == 1) std::ranges::reverse(messages);
    seeds.push_back(join_parts(messages));

    scene.sync(*bo, *scene.room());
    scene.work_on(*bo);
    const std::string shared = *bo->node().shared().save();
    seeds.push_back(with_choice(state_body, crdt::unwrap_state(shared, StateKind::shared)));
    seeds.push_back(with_choice(document_body, to_document_body(bo->node().save())));
    if (seed == 0) seeds.push_back(with_choice(whole_state, bo->node().save()));
  }
  return seeds;
}

}  // namespace

const Target saved_target{check_saved, saved_seeds};

}  // namespace ferry::fuzz
