#include "cli/base64.hpp"

#include "tests/support/checks.hpp"

namespace ferry::test {

TEST_CASE("base64 has the standard alphabet and padding") {
  const auto [bytes, text] = GENERATE(table<std::string, std::string>(
      {{"", ""}, {"f", "Zg=="}, {"fo", "Zm8="}, {"foo", "Zm9v"}, {"\xFB\xFF", "+/8="}}));
  CHECK(cli::to_base64(bytes) == text);
  CHECK(cli::from_base64(text).value() == bytes);
}

TEST_CASE("base64 carries long data, and the zeros at its end") {
  std::string bytes;
  for (int index = 0; index < 100'000; ++index) bytes += static_cast<char>(index % 251);
  for (int zeros = 1; zeros <= 3; ++zeros) {
    bytes += '\0';
    CHECK(cli::from_base64(cli::to_base64(bytes)).value() == bytes);
  }
}

TEST_CASE("base64 refuses anything else, with the cause") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>({
      {"Zm9", "length of 3"},
      {"Zg=", "length of 3"},
      {" Zm9", "at byte 0"},
      {"Zm9v\n", "at byte 4"},
      {"Zm-_", "at byte 2"},
      {"Zg==Zg==", "at byte 2"},
      {"Z===", "at byte 1"},
      {"Zh==", "bits left over"},
      {"Zm9=", "bits left over"},
  }));
  check_error(cli::from_base64(text), ErrorCode::invalid, cause);
}

}  // namespace ferry::test
