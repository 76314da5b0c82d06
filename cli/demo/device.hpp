#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include <ferry/value.hpp>

#include "cli/demo/actor.hpp"

namespace ferry::cli::demo {

/// One person's device: a `ferry rpc` process with a folder of its own.
class Device {
 public:
  Device(std::string name, const std::filesystem::path& parent_folder);

  const std::string& name() const { return name_; }
  Actor& process() { return *process_; }
  /// Starts a new process on the same folder.
  void restart();

  /// Calls an rpc method and returns its result. An error fails the demo.
  Value call(std::string_view method, Value params = Object());

  void transact(Array ops);
  void put(const Array& records);
  Array records() { return call("list").as_array(); }
  std::uint64_t pending();

  /// Each of these returns once both sides have all that the other had.
  void sync_with_room(const std::string& url);
  void sync_with_peers();
  void link_to(Device& peer, const std::string& key);

 private:
  void wait_for(std::string_view whom);

  std::string name_;
  std::filesystem::path folder_;
  std::unique_ptr<Actor> process_;
  std::int64_t calls_ = 0;
};

}  // namespace ferry::cli::demo
