#include "tests/lan/testbed.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iostream>
#include <iterator>
#include <sstream>

#include "tests/cli/support/program.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

cli::Descriptor present_namespace() {
  return cli::Descriptor::open_to_read("/proc/thread-self/ns/net");
}

cli::Descriptor new_namespace() {
  const cli::Descriptor home = present_namespace();
  REQUIRE(::unshare(CLONE_NEWNET) == 0);
  cli::Descriptor made = present_namespace();
  REQUIRE(::setns(home.number(), CLONE_NEWNET) == 0);
  return made;
}

bool set(const char* file, const std::string& text) {
  return (std::ofstream(file) << text << std::flush).good();
}

/// Anyone but root must first become root in a user namespace.
bool leave_real_network() {
  if (::unshare(CLONE_NEWNET) == 0) return true;
  const std::string user = fmt::format("0 {} 1", ::geteuid());
  const std::string group = fmt::format("0 {} 1", ::getegid());
  return ::unshare(CLONE_NEWUSER | CLONE_NEWNET) == 0 && set("/proc/self/uid_map", user) &&
         set("/proc/self/setgroups", "deny") && set("/proc/self/gid_map", group);
}

}  // namespace

bool has_namespaces() {
  static const bool has_left = leave_real_network();
  if (!has_left) std::cout << "SKIPPED: the tests of discovery may not make network namespaces\n";
  return has_left;
}

std::string run_tool(const Arguments& command) {
  const TempFolder folder;
  const auto input = cli::Descriptor::open_to_read("/dev/null");
  const auto output = cli::Descriptor::open_to_write(folder / "output");
  // An ordinary user's own path may lack the folders for system tools.
  const int status =
      cli::ChildProcess("/usr/bin/env", joined({"PATH=/usr/sbin:/usr/bin:/sbin:/bin"}, command),
                        {input.number(), output.number(), STDERR_FILENO})
          .wait();
  CAPTURE(command);
  REQUIRE(status == 0);
  return read_file(folder / "output");
}

Machine::Visit::Visit(const Machine& machine) : home_(present_namespace()) {
  REQUIRE(::setns(machine.namespace_.number(), CLONE_NEWNET) == 0);
}

Machine::Visit::~Visit() { ::setns(home_.number(), CLONE_NEWNET); }

Machine::Machine() : namespace_(new_namespace()) { ip("link set lo up"); }

void Machine::ip(const std::string& words) const {
  std::istringstream split("ip " + words);
  inside([&] { run_tool({std::istream_iterator<std::string>(split), {}}); });
}

std::size_t Machine::count_connections() const {
  const std::string lines = inside(
      [] { return run_tool({"ss", "--no-header", "--numeric", "--tcp", "state", "established"}); });
  return static_cast<std::size_t>(std::ranges::count(lines, '\n'));
}

std::string Machine::path() const {
  return fmt::format("/proc/{}/fd/{}", ::getpid(), namespace_.number());
}

Switches::Switches() {
  machine_.ip("link add bridge0 up type bridge");
  machine_.ip("link add bridge1 up type bridge");
}

int Switches::plug(const Machine& machine, const std::string& address, int bridge,
                   const std::string& interface) {
  const int port = ports_++;
  machine_.ip(fmt::format("link add port{} up type veth peer name {} netns {}", port, interface,
                          machine.path()));
  move(port, bridge);
  if (!address.empty()) machine.ip(fmt::format("address add {} dev {}", address, interface));
  machine.ip(fmt::format("link set {} up", interface));
  return port;
}

void Switches::move(int port, int bridge) const {
  machine_.ip(fmt::format("link set port{} master bridge{}", port, bridge));
}

}  // namespace ferry::test
