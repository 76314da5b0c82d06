#include "core/message_pack.hpp"

#include <ferry/record.hpp>

#include <fmt/format.h>

#include "tests/support/checks.hpp"

namespace ferry::test {

using namespace std::string_literals;

TEST_CASE("equal values have one packed form") {
  const std::string canonical = "\x82\xa1p\x01\xa1q\x92\xcb\x3f\xe0\0\0\0\0\0\0\xd0\x80"s;
  CHECK(pack(json(R"({"q":[0.5,-128],"p":1.0})")) == canonical);
  // The same, with keys out of order, a real 1, a 32-bit real and a wide integer.
  CHECK(pack(unpack("\x82\xa1q\x92\xca\x3f\0\0\0\xd1\xff\x80\xa1p\xca\x3f\x80\0\0"s)) == canonical);
}

TEST_CASE("a value survives packing") {
  const Value value = json(
      R"([null,true,-9223372036854775808,9223372036854775807,1e19,5e-324,"","😀\u0000",{"":{}},[[]]])");
  CHECK(unpack(pack(value)) == value);
  CHECK(stored_size(value) == pack(value).size());
}

TEST_CASE("each width of number and of header is read") {
  for (unsigned bits = 0; bits < 63; ++bits) {
    const std::int64_t power = std::int64_t{1} << bits;
    const Value numbers = Array{power, power - 1, -power, -power - 1};
    CHECK(unpack(pack(numbers)) == numbers);
  }
  for (const std::size_t size : {15U, 16U, 31U, 32U, 255U, 256U, 65'535U, 65'536U}) {
    const std::string text(size, 'x');
    std::vector<Member> members;
    while (members.size() < size) members.push_back({std::to_string(members.size()), true});
    const Value sized = Array{text, Array(size), Object(members), false};
    CHECK(unpack(pack(sized)) == sized);
    CHECK(PackReader(PackWriter().binary(text).bytes()).binary() == text);
  }
}

TEST_CASE("items are measured without being read") {
  const Value first = json(R"({"a": [1, 300, "text", {}]})");
  const std::string bytes = pack(Array{first, nullptr, "what follows"});
  PackReader in(bytes);
  in.array_of(3);
  CHECK(in.fits(2, stored_size(first) + 1));
  CHECK_FALSE(in.fits(2, stored_size(first)));
  CHECK(in.value() == first);
}

TEST_CASE("bytes pass for canonical only if packing their value gives them back") {
  const auto check_verdict = [](const std::string& bytes) {
    const bool is_canonical = attempt([&] { return pack(unpack(bytes)) == bytes; }).value_or(false);
    if (attempt([&] { PackReader(bytes).skip_canonical({}); }).has_value() != is_canonical)
      FAIL("wrong verdict on " << fmt::format("{:02x}", fmt::join(bytes, " ")));
  };
  Array samples{nullptr, true, 0.5, 1e300, -1e19, Value{{"a", 1}, {"b", Array{2}}, {"c", "é"}}};
  for (unsigned bits = 0; bits < 63; ++bits) {
    const std::int64_t edge = std::int64_t{1} << bits;
    samples.insert(samples.end(), {edge - 1, edge, -edge, -edge - 1});
  }
  for (const std::size_t size : {0U, 15U, 16U, 31U, 32U, 255U, 256U}) {
    samples.emplace_back(std::string(size, 'x'));
    samples.emplace_back(Array(size));
  }
  for (const Value& sample : samples) {
    const std::string bytes = pack(sample);
    for (std::size_t at = 0; at < std::min<std::size_t>(bytes.size(), 12); ++at) {
      for (const int flip : {0, 0x01, 0x02, 0x03, 0x10, 0x1c, 0x20, 0x40, 0x80, 0xff}) {
        std::string changed = bytes;
        changed[at] = static_cast<char>(changed[at] ^ flip);
        check_verdict(changed);
      }
    }
  }
  using namespace std::string_literals;
  for (const std::string& long_form : {"\xd9\x01x"s, "\xdc\0\0"s, "\xde\0\0"s, "\xca\x3f\0\0\0"s})
    check_verdict(long_form);
  CHECK(PackReader(pack(samples[5])).skip_canonical("b") == Array{2});
}

TEST_CASE("no cut of a packed value is read") {
  const std::string bytes = pack(json(R"({"a":[1,300,0.5,"text",{"b":null}]})"));
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    check_fails([&] { unpack(bytes.substr(0, size)); }, ErrorCode::invalid, "cut short");
  }
}

TEST_CASE("bad MessagePack is refused with the cause") {
  const auto check = [](const std::string& bytes, std::string_view words) {
    check_fails([&] { unpack(bytes); }, ErrorCode::invalid, words);
  };
  check("\xdd\xff\xff\xff\xff", "cut short");
  check("\xdf\xff\xff\xff\xff", "cut short");
  check("\xdb\xff\xff\xff\xff", "cut short");
  check("\x01\x02", "stray bytes");
  check("\x91\xc1", "bad MessagePack at byte");
  check("\xd4\x01\x01", "extension");
  check("\xc4\x01x", "raw bytes");
  check("\xa1\xff", "not UTF-8");
  check("\xa3\xed\xa0\x80", "not UTF-8");
  check("\x81\x01\x01", "expected text at MessagePack item 2");
  check("\x82\xa1k\x01\xa1k\x02", "a key twice");
  check("\xca\x7f\xc0\0\0"s, "not finite");
}

TEST_CASE("MessagePack that is nested too deeply is refused") {
  const auto nested = [](std::size_t depth) { return std::string(depth, '\x91') + '\xc0'; };
  CHECK(unpack(nested(limits::depth)).is_array());
  check_fails([&] { unpack(nested(limits::depth + 1)); }, ErrorCode::invalid, "too deeply");
  check_fails([&] { unpack(nested(1'000'000)); }, ErrorCode::too_large, "too deeply");
}

}  // namespace ferry::test
