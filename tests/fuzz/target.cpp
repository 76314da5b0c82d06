#include "tests/fuzz/target.hpp"

#include <fmt/format.h>

#include "core/utf8.hpp"

namespace ferry::fuzz {
namespace {

constexpr std::string_view part_mark = "\n~~\n";

}  // namespace

std::string join_parts(const Inputs& parts) { return fmt::to_string(fmt::join(parts, part_mark)); }

std::vector<std::string_view> split_parts(std::string_view input) {
  std::vector<std::string_view> parts;
  while (true) {
    parts.push_back(input.substr(0, input.find(part_mark)));
    if (parts.back().size() == input.size()) return parts;
    input.remove_prefix(parts.back().size() + part_mark.size());
  }
}

std::size_t take_choice(std::string_view& input, std::size_t cases) {
  if (input.empty()) return 0;
  const auto byte = static_cast<unsigned char>(input.front());
  input.remove_prefix(1);
  return byte % cases;
}

std::string with_choice(std::size_t choice, std::string_view rest) {
  return static_cast<char>(choice) + std::string(rest);
}

void require_clear(const Error& error) {
  constexpr std::size_t longest = 2'000;
  const std::string& message = error.message;
  if (error.code == ErrorCode::internal || message.empty() ||
      printable(message, longest) != message) {
    throw simulation::Violation(
        fmt::format("an error is not clear: {}: {}", to_string(error.code), message));
  }
}

}  // namespace ferry::fuzz
