#include "cli/demo/actor.hpp"

#include <csignal>
#include <fstream>

#include <ferry/limits.hpp>

#include "cli/failure.hpp"

namespace ferry::cli::demo {

Actor::Actor(std::string name, std::vector<std::string> arguments, std::filesystem::path log)
    : name_(std::move(name)),
      log_(std::move(log)),
      process_(std::filesystem::read_symlink("/proc/self/exe"), std::move(arguments),
               {.input = input_.read_end.number(),
                .output = output_.write_end.number(),
                .error = Descriptor::open_to_write(log_).number()}),
      lines_(output_.read_end.number(), name_, limits::json_bytes, patience) {
  // With only the child holding these ends, its death shows as a closed pipe.
  input_.read_end.close();
  output_.write_end.close();
}

void Actor::write_line(std::string_view line) {
  if (write_all(input_.write_end.number(), fmt::format("{}\n", line)) != 0) fail_with_last_words();
}

std::string Actor::read_line() {
  std::optional<Line> line = lines_.next();
  if (!line) fail_with_last_words();
  return std::move(line->text);
}

void Actor::stop() {
  process_.send_signal(SIGTERM);
  if (process_.wait() != 0) fail_with_last_words();
}

void Actor::kill() {
  process_.send_signal(SIGKILL);
  if (process_.wait() != -SIGKILL) fail_with_last_words();
}

void Actor::fail_with_last_words() {
  const int status = process_.wait();
  std::string last_words = "it said nothing";
  std::ifstream log(log_);
  for (std::string line; std::getline(log, line);) last_words = line;
  fail(ErrorCode::internal, "the process of {} ended {} {}: {}", name_,
       status < 0 ? "by signal" : "with status", std::abs(status), last_words);
}

}  // namespace ferry::cli::demo
