#pragma once

#include <functional>

#include "tests/simulation/dice.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::fuzz {

/// A host that can also say what it has been sent.
template <class Base>
class Recording final : public Base {
 public:
  using Base::Base;

  void receive(engine::LinkId link, engine::Message message, WallTime now) override {
    heard.push_back(message);
    Base::receive(link, std::move(message), now);
  }

  std::vector<engine::Message> heard;
};

using Device = Recording<simulation::DeviceHost>;
using Site = Recording<simulation::RoomHost>;

/// A room and its devices, with a short past that is the same each time. Seeds are recorded in one
/// scene and played into another, so what they name exists there.
class Scene {
 public:
  explicit Scene(std::uint64_t seed = 0);

  std::unique_ptr<Site> room() const;
  /// Ada has edits that the room has not seen.
  static std::unique_ptr<Device> ada();
  static std::unique_ptr<Device> bo();
  static std::unique_ptr<Device> newcomer();

  /// Random edits of records, shared data and linear text, and presence.
  void work_on(Device& device);
  /// Links two hosts until they have nothing more to say, and requires that nothing goes wrong.
  void sync(simulation::Host& one, simulation::Host& other);

  /// Gives a host one input, and returns whether it took it. If not, the error must be clear, and
  /// neither the host's disk nor what it shows may have changed.
  bool offer(simulation::Host& host, const std::function<void()>& input);
  /// Whatever a room has taken, a new device can join it, and then shows the same.
  void require_joinable(Site& room);
  /// Whatever a device has taken, it shows the same after a restart, and can still be edited.
  void require_usable(Device& device);

  simulation::Network network;

 private:
  struct Past;
  static const Past& past();

  simulation::Dice dice_;
};

}  // namespace ferry::fuzz
