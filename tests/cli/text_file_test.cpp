#include "cli/input/text_file.hpp"

#include <string>
#include <vector>

#include "cli/access/secret_file.hpp"
#include "tests/cli/support/encodings.hpp"
#include "tests/cli/support/program.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

/// The ways in which an editor or a shell may save one line of ASCII.
std::vector<std::string> ways_to_save(const std::string& line) {
  const std::u16string wide(line.begin(), line.end());
  return {line,
          line + "\n",
          line + " \r\n",
          "\n\n" + line + "\r\n\r\n",
          "\xEF\xBB\xBF" + line + "\r",
          "\xEF\xBB\xBF\xEF\xBB\xBF" + line,
          encoded(u"\uFEFF" + wide + u"\r\n", false),
          encoded(u"\uFEFF\r\n" + wide, true),
          encoded(wide, false),
          encoded(wide + u"\n", true)};
}

}  // namespace

TEST_CASE("a secret is the same however its file was saved") {
  const std::string secret = "correct horse battery staple";
  const TempFolder temp;
  for (const std::string& bytes : ways_to_save(secret)) {
    CAPTURE(bytes);
    CHECK(cli::read_signing_secret(write_file(temp / "secret", bytes)) == secret);
  }
}

TEST_CASE("a secret file that could be read in two ways is refused, and is not quoted") {
  const auto [bytes, words] = GENERATE(table<std::string, std::string>({
      {"# for the site\r\n\r\nbattery staple horse\r\n", "line 3: there is a second line"},
      {"\nbattery staple caf\xE9", "line 2: the byte 0xE9 is not UTF-8"},
  }));
  const TempFolder temp;
  const Ended ended = run({"token", "--secret-file", write_file(temp / "secret", bytes), "--user",
                           "ada", "--room", "site"});
  check_failure(ended, "secret: " + words);
  CHECK(ended.errors.find("staple") == std::string::npos);
}

TEST_CASE("every kind of line end reads as a line feed") {
  const TempFolder temp;
  CHECK(cli::read_text_file(write_file(temp / "text", "a\r\nb\rc\n\r\r\nd\r")).text ==
        "a\nb\nc\n\n\nd\n");
}

}  // namespace ferry::test
