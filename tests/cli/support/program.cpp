#include "tests/cli/support/program.hpp"

#include <algorithm>
#include <csignal>
#include <fstream>
#include <sstream>

#include <ferry/limits.hpp>

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

Arguments for_env(const Arguments& arguments, const Setup& setup) {
  Arguments all = setup.environment;
  all.emplace_back(FERRY_PROGRAM);
  all.insert(all.end(), arguments.begin(), arguments.end());
  return all;
}

}  // namespace

Arguments joined(Arguments first, const Arguments& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

std::ostream& operator<<(std::ostream& out, const Ended& ended) {
  constexpr std::size_t shown = 2'000;
  return out << "status " << ended.status << "\noutput: " << ended.output.substr(0, shown)
             << "\nerrors: " << ended.errors.substr(0, shown);
}

Running::Running(const Arguments& arguments, const Setup& setup)
    : process_("/usr/bin/env", for_env(arguments, setup),
               {.input = setup.input.value_or(input_.read_end.number()),
                .output = setup.output.value_or(output_.write_end.number()),
                .error = setup.error.value_or(
                    cli::Descriptor::open_to_write(folder_ / "errors").number())}),
      lines_(output_.read_end.number(), "the program", limits::json_bytes, patience) {
  input_.read_end.close();
  output_.write_end.close();
  // Writing to a program that has ended must fail one test, not end them all.
  REQUIRE(std::signal(SIGPIPE, SIG_IGN) != SIG_ERR);
}

void Running::write(std::string_view bytes) const {
  REQUIRE(cli::write_all(input_.write_end.number(), bytes) == 0);
}

std::string Running::read_line() {
  std::optional<cli::Line> line = lines_.next();
  if (line) return std::move(line->text);
  FAIL("the program ended early, with " << wait());
  return {};
}

std::string Running::read_until(std::string_view words) {
  while (true) {
    std::string line = read_line();
    if (line.find(words) != std::string::npos) return line;
  }
}

Ended Running::wait() {
  Ended ended;
  if (output_.read_end.number() >= 0) {
    while (const auto line = lines_.next()) ended.output += line->text + '\n';
  }
  ended.status = process_.wait();
  ended.errors = read_file(folder_ / "errors");
  return ended;
}

Ended Running::finish() {
  input_.write_end.close();
  return wait();
}

Ended Running::stop(int signal) {
  process_.send_signal(signal);
  return wait();
}

Ended run(const Arguments& arguments, std::string_view input) {
  const TempFolder folder;
  const auto file = cli::Descriptor::open_to_read(write_file(folder / "input", input));
  return Running(arguments, {.input = file.number()}).wait();
}

std::string succeed(const Arguments& arguments, std::string_view input) {
  const Ended ended = run(arguments, input);
  INFO("ferry " << arguments.front() << " ended with " << ended);
  REQUIRE(ended.status == 0);
  return ended.output;
}

void check_failure(const Ended& ended, std::string_view words, int status) {
  INFO("expected a failure with: " << words << "\ngot " << ended);
  CHECK(ended.status == status);
  CHECK(ended.output.empty());
  CHECK(ended.errors.starts_with("ferry: "));
  CHECK(std::ranges::count(ended.errors, '\n') == 1);
  CHECK(ended.errors.find(words) != std::string::npos);
}

Array parse_lines(std::string_view text) {
  Array values;
  std::istringstream lines{std::string(text)};
  for (std::string line; std::getline(lines, line);) values.push_back(json(line));
  return values;
}

Array exported(const std::filesystem::path& folder) {
  return parse_lines(succeed({"export", folder}));
}

Value status_of(const std::filesystem::path& folder) {
  return json(succeed({"status", folder, "--json"}));
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::filesystem::path write_file(const std::filesystem::path& path, std::string_view bytes) {
  std::ofstream file(path, std::ios::binary);
  file << bytes << std::flush;
  REQUIRE(file.good());
  return path;
}

}  // namespace ferry::test
