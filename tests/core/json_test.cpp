#include <ferry/json.hpp>

#include "core/limits.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

TEST_CASE("JSON comes back as it was written") {
  for (const std::string_view text :
       {"null", "true", "-7", "0.1", "5e-324", "1e+21", "9223372036854775807", R"("")", "[]", "{}",
        R"("\"\\\n\u0000\u001b😀")", R"({"":[1,[2,{"a":null}]],"b":false})"}) {
    CHECK(to_json(json(text)) == text);
  }
}

TEST_CASE("JSON may be spelled in any of its ways") {
  CHECK(json(" {\r\n\t\"a\" : 1.0 , \"b\" : 1E2 }\n") == Value({{"a", 1}, {"b", 100}}));
  CHECK(json(R"("\ud83d\ude00\/")") == "😀/");
  CHECK(json("100000000000000000000") == 1e20);
}

TEST_CASE("bad JSON is refused with its place") {
  const auto check = [](std::string_view text, std::string_view words) {
    INFO(text);
    check_error(parse_json(text), ErrorCode::invalid, words);
  };
  check("", "there is no value");
  check("{\n  \"é\": tru\n}", "line 2, column 8: expected a value");
  check("[1,\n 01]", "line 2, column 2: a number is malformed");
  check("[1e999]", "out of the range");
  check("{\"a\":1}\n{\"a\":2}", "line 2, column 1");
  check("1,2", "more follows");
  check("1] [2", "more follows");
  check("{\"a\":[1,2", "ends too early");
  check("[\"ok\",\n\"\xff\"]", "line 2, column 2: the text is not UTF-8");
  check("[\"a\nb\"]", "line 1, column 4: a string is not closed");
  check("[1, \"open", "column 5: a string is not closed");
  check(R"(["\ud83d"])", "half a surrogate pair");
  check(R"([{"a":1,"a":2}])", R"(column 9: the key "a" is repeated from line 1)");
  check("{\"b\":{\"a\":0},\n\"a\":1,\n\"\\u0061\":2}",
        R"(line 3, column 1: the key "a" is repeated from line 2)");
  check("[\"\\\",] #\",\n]", "line 1, column 10: a comma follows the last item");
  check("{\n// note\n\"a\":1}", "line 2, column 1: JSON has no comments");
  check("```json\n{}\n```", "line 1, column 1: a Markdown code fence");
  check(R"({"a": -Infinity})", "column 7: JSON has no NaN or Infinity");
  check("{\u201Ca\u201D: 1}", "column 2: a string needs straight double quotes");
  for (const std::string_view text :
       {"[1,]", "{\"a\":1,}", "{\"a\" 1}", "{a:1}", "[1 2]", "]",      "[}",
        "[[]",  "[]]",        "{\"a\":}",  ",",     "+1",    "1.",     ".5",
        "-",    "NaN",        "nul",       "nullx", "'a'",   "\"a\"b", "{\"a\":1]"}) {
    check(text, "bad JSON at line 1");
  }
  check_error(parse_json("?", 41), ErrorCode::invalid, "line 41");
}

TEST_CASE("no cut of a JSON text parses") {
  const std::string_view text = R"({"a":[1,{"b":"x\n"},[],null],"c":{"d":-1.5e3}})";
  for (std::size_t size = 0; size < text.size(); ++size)
    CHECK_FALSE(parse_json(text.substr(0, size)));
}

TEST_CASE("JSON that is nested too deeply is refused") {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '[') + std::string(depth, ']');
  };
  CHECK(parse_json(nested(limits::json_depth)));
  check_error(parse_json(nested(limits::json_depth + 1)), ErrorCode::too_large,
              "nested too deeply");
  check_error(parse_json(nested(1'000'000)), ErrorCode::too_large, "nested too deeply");
}

}  // namespace ferry::test
