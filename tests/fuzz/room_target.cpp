// What a writer or a reader sends to a room.

#include "tests/fuzz/target.hpp"
#include "tests/fuzz/transcript.hpp"

namespace ferry::fuzz {
namespace {

Grant grant_for(std::size_t choice) { return {.user = "bo", .read_only = choice == 1}; }

void check_room(std::string_view input) {
  const Grant grant = grant_for(take_choice(input, 2));
  Scene scene;
  const auto room = scene.room();
  const auto records = room->node().confirmed().standing().digest;
  const auto shared = room->node().shared().digest();

  play_transcript(input, scene, *room, engine::Role::device, grant);

  if (grant.read_only) {
    require(room->node().confirmed().standing().digest == records, "a reader changed records");
    require(room->node().shared().digest() == shared, "a reader changed shared data");
  }
  scene.require_joinable(*room);
}

Inputs room_seeds() {
  Inputs seeds;
  for (std::size_t seed = 0; seed < 12; ++seed) {
    Scene scene(seed);
    const auto room = scene.room();
    const auto bo = Scene::bo();
    scene.work_on(*bo);
    // What it has loaded goes on as a saved state, and as pushes that it carries.
    if (seed % 3 == 0) bo->node().load(Scene::ada()->node().save());
    const std::size_t choice = seed % 4 == 3 ? 1 : 0;
    scene.network.link(*bo, *room, grant_for(choice));
    scene.network.settle();
    scene.work_on(*bo);
    bo->node().probe(engine::Role::room);
    scene.network.settle();
    seeds.push_back(with_choice(choice, to_transcript(room->heard)));
  }
  return seeds;
}

}  // namespace

const Target room_target{check_room, room_seeds};

}  // namespace ferry::fuzz
