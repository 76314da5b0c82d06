#include <fcntl.h>

#include <algorithm>
#include <csignal>
#include <sstream>
#include <thread>

#include "tests/cli/support/program.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;
using Catch::Matchers::EndsWith;

/// Gives the demo a temporary folder of its own, so that what it leaves behind shows.
Setup within(const TempFolder& temp) { return {.environment = {"TMPDIR=" + temp.path().string()}}; }

/// The processes that work in that folder.
std::vector<pid_t> processes_within(const TempFolder& temp) {
  std::vector<pid_t> ids;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    const std::string name = entry.path().filename();
    if (name.find_first_not_of("0123456789") != std::string::npos) continue;
    const std::string command = read_file(entry.path() / "cmdline");
    if (command.find(temp.path() / "ferry-demo") != std::string::npos) {
      ids.push_back(std::stoi(name));
    }
  }
  return ids;
}

void check_nothing_is_left(const TempFolder& temp) {
  CHECK(processes_within(temp).empty());
  CHECK(std::filesystem::is_empty(temp.path()));
}

}  // namespace

TEST_CASE("the demo tells its story in one screenful") {
  const auto [arguments, board] = GENERATE(table<Arguments, std::string>({
      {Arguments{"demo"}, "(3 records)"},
      {Arguments{"demo", FERRY_TEST_BOARD}, "board.tldr (5 records)"},
  }));
  const TempFolder temp;
  const Ended ended = Running(arguments, within(temp)).finish();
  INFO(ended);
  CHECK(ended.status == 0);
  CHECK(ended.errors.empty());
  CHECK_THAT(ended.output, Contains(board) && Contains("SIGKILL") && Contains("guard_failed") &&
                               EndsWith("All digests match, and so does every record.\n"));

  CHECK(std::ranges::count(ended.output, '\n') < 24);
  std::istringstream lines(ended.output);
  for (std::string line; std::getline(lines, line);) CHECK(line.size() <= 80);
  check_nothing_is_left(temp);
}

TEST_CASE("the demo checks its board before it starts anything") {
  const TempFolder temp;
  const TempFolder files;
  const std::string board = write_file(files / "bad.tldr", R"([{"id": "pump"}])");
  check_failure(Running({"demo", board}, within(temp)).finish(), "bad.tldr: line 1 (record 1)");
  check_nothing_is_left(temp);
}

TEST_CASE("the demo leaves nothing behind when it is cut short") {
  // With its output full, the demo cannot get past its first line until the test reads.
  cli::Pipe output = cli::Pipe::open();
  const auto capacity = static_cast<std::size_t>(::fcntl(output.write_end.number(), F_GETPIPE_SZ));
  REQUIRE(cli::write_all(output.write_end.number(), std::string(capacity, '\n')) == 0);
  const TempFolder temp;
  Setup setup = within(temp);
  setup.output = output.write_end.number();
  Running demo({"demo"}, setup);
  output.write_end.close();

  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (processes_within(temp).size() < 3 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::yield();
  }
  const std::vector<pid_t> devices = processes_within(temp);
  REQUIRE(devices.size() == 3);
  const auto let_it_go_on = [&] {
    cli::LineReader lines(output.read_end.number(), "the demo", capacity, patience);
    while (lines.next()) {
    }
    return demo.wait();
  };

  SECTION("by an interrupt") {
    ::kill(demo.id(), SIGINT);
    check_failure(let_it_go_on(), "interrupted");
  }
  SECTION("by the death of a device") {
    ::kill(devices.front(), SIGKILL);
    check_failure(let_it_go_on(), "ended by signal 9");
  }
  SECTION("by its reader") {
    output.read_end.close();
    CHECK(demo.wait().status == 0);
  }
  check_nothing_is_left(temp);
}

}  // namespace ferry::test
