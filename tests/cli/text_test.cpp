#include "cli/text.hpp"

#include "tests/support/catch.hpp"

namespace ferry::cli {

TEST_CASE("printable keeps text, and escapes control characters and stray bytes") {
  CHECK(printable("café 水 😀") == "café 水 😀");
  CHECK(printable("a\tb\x7f\xC2\x85") == R"(a\u0009b\u007f\u0085)");
  CHECK(printable("caf\xE9 \xF0\x9F") == R"(caf\xe9 \xf0\x9f)");
}

TEST_CASE("valid_utf8_prefix stops at whatever the standard forbids") {
  CHECK(valid_utf8_prefix("é\xF4\x8F\xBF\xBF") == 6);
  for (const std::string bad : {"\x80", "\xC0\xAF", "\xE0\x80\xAF", "\xED\xA0\x80", "\xE2\x82",
                                "\xE2\x82!", "\xF4\x90\x80\x80", "\xFF"}) {
    CHECK(valid_utf8_prefix("é" + bad) == 2);
  }
}

TEST_CASE("in_quotes escapes control characters, in short text and in long") {
  CHECK(in_quotes("a\x7f\n") == R"("a\u007f\u000a")");
  CHECK(in_quotes('\x7f' + std::string(80, 'a')) == R"("\u007f)" + std::string(79, 'a') + "...\"");
}

TEST_CASE("in_quotes cuts long text between characters") {
  const std::string start(79, 'a');
  CHECK(in_quotes(start + "é and more") == '"' + start + "...\"");
}

TEST_CASE("counts and sizes read as people write them") {
  CHECK(counted(1, "push") == "1 push");
  CHECK(counted(0, "push") == "0 pushes");
  CHECK(counted(2, "record") == "2 records");
  CHECK(byte_size(1023) == "1023 B");
  CHECK(byte_size(1536) == "1.5 KiB");
  CHECK(byte_size(3U << 20U) == "3.0 MiB");
}

}  // namespace ferry::cli
