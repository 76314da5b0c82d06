#include "engine/tldraw/request_reader.hpp"

#include "core/limits.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

using tldraw::RequestReader;

TEST_CASE("a message may be cut into chunks anywhere") {
  const std::string text = R"({"a":"1_é\ud83d\ude00"})";
  RequestReader reader;
  for (std::size_t cut = 0; cut <= text.size(); ++cut) {
    CHECK_FALSE(reader.read("1_" + text.substr(0, cut)));
    const auto request = reader.read("0_" + text.substr(cut));
    REQUIRE(request);
    CHECK(request->message == Value{{"a", "1_é😀"}});
    CHECK_FALSE(request->was_mended);
  }
}

TEST_CASE("half of a surrogate pair becomes U+FFFD, and nothing else changes") {
  const auto request = RequestReader().read(R"({"a":"\ud83d \ude00\ud83d\ud83d\ude00 \\ud83d\n"})");
  REQUIRE(request);
  CHECK(request->message["a"] == "\uFFFD \uFFFD\uFFFD😀 \\ud83d\n");
  CHECK(request->was_mended);
}

TEST_CASE("a bad frame is refused with its cause") {
  const auto [first, second, words] = GENERATE(table<std::string, std::string, std::string>({
      {"{}", "", "neither a JSON object nor a chunk"},
      {"{}", "12", "neither a JSON object nor a chunk"},
      {"{}", "99999999999999999999999_{}", "neither a JSON object nor a chunk"},
      {"{}", R"({"a":"\ud83)", "bad JSON"},
      {"{}", R"({"a":"\)", "bad JSON"},
      {"2_{", "0_}", "out of order"},
      {"1_{", "{}", "between chunks"},
  }));
  RequestReader reader;
  reader.read(first);
  const std::string_view frame = second;
  check_fails([&] { reader.read(frame); }, ErrorCode::invalid, words);
}

TEST_CASE("chunks cannot add up to more than the limit") {
  const std::string half(limits::web_message_bytes / 2, ' ');
  RequestReader reader;
  reader.read("9_" + half);
  reader.read("8_" + half);
  check_fails([&] { reader.read("7_ "); }, ErrorCode::invalid, "over the limit");
}

}  // namespace ferry::test
