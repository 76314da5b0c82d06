#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/system/descriptor.hpp"

// Machines and switches made of network namespaces, which touch no real network.
namespace ferry::test {

/// Moves this process to a namespace of its own, the first time. If it may not, this reports a
/// skip and returns false, and the test must not go on.
bool has_namespaces();

/// Runs a program, requires that it succeeds, and returns its output.
std::string run_tool(const std::vector<std::string>& command);

/// A namespace with nothing but loopback. It is gone once this and its processes are.
class Machine {
 public:
  Machine();

  /// Threads, processes and sockets that `work` makes stay on this machine.
  template <class Work>
  auto inside(Work work) const {
    const Visit visit(*this);
    return work();
  }

  /// Runs `ip` there. The words are split at spaces.
  void ip(const std::string& words) const;
  /// The TCP connections that it has.
  std::size_t count_connections() const;
  /// How `ip` can name it.
  std::string path() const;

 private:
  class Visit {
   public:
    explicit Visit(const Machine& machine);
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit();

   private:
    cli::Descriptor home_;
  };

  cli::Descriptor namespace_;
};

/// Two bridges, numbered 0 and 1, with nothing between them.
class Switches {
 public:
  Switches();

  /// Gives the machine an interface on a bridge, with no route beyond its subnet. `address` is as
  /// in 10.0.0.1/24, or empty for none but IPv6's link-local one. Returns the number of the port.
  int plug(const Machine& machine, const std::string& address, int bridge = 0,
           const std::string& interface = "eth0");
  /// The machine at that port notices nothing.
  void move(int port, int bridge) const;

 private:
  Machine machine_;
  int ports_ = 0;
};

}  // namespace ferry::test
