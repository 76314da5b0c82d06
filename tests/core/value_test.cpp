#include <ferry/value.hpp>

#include <limits>

#include "tests/support/checks.hpp"

namespace ferry::test {

TEST_CASE("a value is written much as its JSON is") {
  const Value task = {
      {"id", "task:1"}, {"tags", Array{"pump", 3}}, {"size", {{"w", 2.5}}}, {"owner", nullptr}};
  CHECK(task == json(R"({"id":"task:1","tags":["pump",3],"size":{"w":2.5},"owner":null})"));
  CHECK(Value({{"a", "b"}}) == json(R"({"a":"b"})"));
}

TEST_CASE("a whole number is an integer however it was written") {
  CHECK(Value(1.0).is_int());
  CHECK(Value(-0.0) == Value(0));
  CHECK(Value(-0x1p63).as_int() == std::numeric_limits<std::int64_t>::min());
  CHECK(Value(0x1p63).kind() == Value::Kind::real);
  CHECK(Value(std::numeric_limits<std::uint64_t>::max()) == Value(0x1p64));
  CHECK(Value(true) != Value(1));
}

TEST_CASE("reading a value as another kind gives an empty one") {
  const Value text = "7";
  CHECK(text.as_int() == 0);
  CHECK(text.as_array().empty());
  CHECK(text["a"]["b"].is_null());
  CHECK(Value(7).as_string().empty());
  CHECK(Value(7).as_double() == 7.0);
}

TEST_CASE("editing a copy leaves the original alone") {
  const Value original = json(R"({"a":{"b":[1]},"s":"x"})");
  Value copy = original;
  copy.edit_object().find("a")->edit_object().find("b")->edit_array().emplace_back(2);
  copy.edit_object().find("s")->edit_string() += "y";
  CHECK(original == json(R"({"a":{"b":[1]},"s":"x"})"));
  CHECK(copy == json(R"({"a":{"b":[1,2]},"s":"xy"})"));
}

TEST_CASE("a value may be replaced by a part of itself") {
  Value value = json(R"({"a":{"b":"inside"}})");
  value = value["a"];
  value = std::move(*value.edit_object().find("b"));
  CHECK(value == "inside");
}

TEST_CASE("an object keeps its keys sorted by their bytes, and the last of two") {
  const Value value = {{"é", 1}, {"b", 1}, {"a", 1}, {"b", 2}};
  CHECK(to_json(value) == R"({"a":1,"b":2,"é":1})");
}

TEST_CASE("asking a failed result for its value throws its message") {
  const Result<int> failed = Error{ErrorCode::locked, "in use"};
  CHECK_THROWS_WITH(failed.value(), "in use");
  CHECK(Result<int>(4).value() == 4);
}

}  // namespace ferry::test
