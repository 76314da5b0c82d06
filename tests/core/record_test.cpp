#include "core/record.hpp"

#include <cmath>

#include <ferry/limits.hpp>

#include "core/utf8.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

TEST_CASE("a record is an object with an id of the form type:name") {
  CHECK(check_record({{"id", "camera:page:page"}}));
  CHECK(check_record({{"id", "t:" + std::string(limits::id_bytes - 2, 'n')}}));
  check_error(check_record(Array{}), ErrorCode::invalid, "must be an object");
  check_error(check_record({{"id", 1}}), ErrorCode::invalid, "needs an \"id\"");
  for (const char* id : {"", "task", ":1", "task:"}) {
    check_error(check_record({{"id", id}}), ErrorCode::invalid, "type:name");
  }
  check_error(check_record({{"id", "t:" + std::string(limits::id_bytes - 1, 'n')}}),
              ErrorCode::too_large, "256 bytes");
}

TEST_CASE("a flaw in a record is named with its path") {
  check_error(check_record({{"id", "t:1"}, {"a", {{"b", Array{1, std::nan("")}}}}}),
              ErrorCode::invalid, R"("t:1" at "a.b.1" is not a finite number)");
  check_error(check_record({{"id", "t:1"}, {"a", "\xc3"}}), ErrorCode::invalid,
              R"(at "a" is not valid UTF-8)");
  check_error(check_record({{"id", "t:1"}, {"\xc3", 1}}), ErrorCode::invalid,
              "a key that is not valid");
}

TEST_CASE("a record may be as deep and as large as the limits, and no more") {
  Value nested = 1;
  for (std::size_t depth = 1; depth < limits::depth; ++depth) nested = Array{nested};
  CHECK(check_record({{"id", "t:1"}, {"a", nested}}));
  check_error(check_record({{"id", "t:1"}, {"a", Array(1, nested)}}), ErrorCode::too_large,
              "128 levels");

  const auto with_text = [](std::size_t size) {
    return Value({{"id", "t:1"}, {"a", std::string(size, 'x')}});
  };
  const std::size_t most = limits::record_bytes - 15;
  CHECK(stored_size(with_text(most)) == limits::record_bytes);
  CHECK(check_record(with_text(most)));
  check_error(check_record(with_text(most + 1)), ErrorCode::too_large, "16777217 bytes");
}

TEST_CASE("someone's text stays on one line, and whole characters, in a message") {
  CHECK(in_quotes("a\nb\x1b[2J\xff\u009bé") == "\"a?b?[2J??é\"");
  CHECK(printable("ééé", 5) == "éé");
}

}  // namespace ferry::test
