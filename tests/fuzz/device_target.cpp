// What a room or a peer sends to a device, new or with pending work.

#include "tests/fuzz/target.hpp"
#include "tests/fuzz/transcript.hpp"

namespace ferry::fuzz {
namespace {

struct Meeting {
  static constexpr std::size_t kinds = 4;

  explicit Meeting(std::size_t kind)
      : sender(kind % 2 == 0 ? engine::Role::room : engine::Role::device),
        device(kind < 2 ? Scene::ada() : Scene::newcomer()) {}

  engine::Role sender;
  std::unique_ptr<Device> device;
};

void check_device(std::string_view input) {
  Scene scene;
  const Meeting meeting(take_choice(input, Meeting::kinds));
  play_transcript(input, scene, *meeting.device, meeting.sender);
  scene.require_usable(*meeting.device);
}

Inputs device_seeds() {
  Inputs seeds;
  for (std::size_t seed = 0; seed < 4 * Meeting::kinds; ++seed) {
    Scene scene(seed);
    const Meeting meeting(seed % Meeting::kinds);
    const auto room = scene.room();
    const auto bo = Scene::bo();
    scene.work_on(*bo);
    scene.network.link(*bo, *room);
    scene.network.settle();
    if (meeting.sender == engine::Role::room) {
      scene.network.link(*meeting.device, *room);
    } else {
      scene.network.link(*meeting.device, *bo);
    }
    scene.network.settle();
    scene.work_on(*bo);
    scene.network.flush(*bo);
    room->node().send_to_all({{"say", "hi"}});
    scene.network.settle();
    seeds.push_back(with_choice(seed, to_transcript(meeting.device->heard)));
  }
  return seeds;
}

}  // namespace

const Target device_target{check_device, device_seeds};

}  // namespace ferry::fuzz
