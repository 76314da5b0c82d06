#include "core/utf8.hpp"
#include "crdt/cursor.hpp"
#include "tests/crdt/replica.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

const crdt::Sequence& text_of(Replica& replica) {
  return replica.state().sequence(SharedKind::text, "text");
}

std::size_t place_of(Replica& replica, const Cursor& cursor) {
  return crdt::locate(text_of(replica), cursor).value().code_points;
}

}  // namespace

TEST_CASE("a cursor follows its neighbour, on every replica, even once that is erased") {
  Replica ada(1);
  Replica bo(2);
  const std::string typed = ada.splice(0, 0, "ab😀cd");
  const Cursor left = crdt::cursor_at(text_of(ada), 3, Cursor::Bias::left);
  const Cursor right = crdt::cursor_at(text_of(ada), 3, Cursor::Bias::right);
  const Cursor start = crdt::cursor_at(text_of(ada), 0, Cursor::Bias::left);
  const Cursor end = crdt::cursor_at(text_of(ada), 5, Cursor::Bias::right);
  CHECK_FALSE(crdt::locate(text_of(bo), left));

  bo.take(typed);
  bo.splice(5, 0, "!");
  bo.splice(3, 0, "XY");
  bo.splice(0, 0, "_");
  CHECK(crdt::locate(text_of(bo), left) == TextOffset{4, 7, 5});
  CHECK(place_of(bo, right) == 6);
  CHECK(place_of(bo, start) == 0);
  CHECK(place_of(bo, end) == 9);

  bo.splice(2, 5, "");
  CHECK(bo.text() == "_ad!");
  CHECK(place_of(bo, left) == 2);
  CHECK(place_of(bo, right) == 2);
  for (const char* text : {"", "1.0", "<1", "<1.x", "<.0", "<1.0 "}) {
    check_fails([&] { crdt::locate(text_of(bo), {text}); }, ErrorCode::invalid, "is not a cursor");
  }
}

TEST_CASE("every offset of a long text with emoji converts between the three units") {
  Replica ada(1);
  for (std::size_t turn = 0; turn < 900; ++turn)
    ada.splice((turn * 37) % ((2 * turn) + 1), 0, turn % 2 == 0 ? "é😀" : "a漢");
  const std::string text = ada.text();
  const crdt::SpanTree& spans = text_of(ada).spans();
  for (std::size_t bytes = 0; bytes <= text.size(); ++bytes) {
    const std::string_view before = std::string_view(text).substr(0, bytes);
    const TextOffset found = spans.offset_in(bytes, TextUnit::utf8);
    REQUIRE((found.utf8 == bytes) == is_utf8(before));
    if (found.utf8 != bytes) continue;
    REQUIRE(found == TextOffset{count_code_points(before), bytes, count_utf16_units(before)});
    REQUIRE(spans.offset_in(found.utf16, TextUnit::utf16) == found);
    REQUIRE(spans.offset_in(found.code_points, TextUnit::code_points) == found);
  }
}

TEST_CASE("a long paste can be cut anywhere, and what is erased leaves the saved state") {
  std::string pasted;
  for (std::uint64_t number = 1; pasted.size() < 100'000; ++number)
    pasted += std::to_string(number * number * 7919);
  Replica ada(1);
  ada.splice(0, 0, pasted);
  ada.is_watching = true;
  ada.splice(300, pasted.size() - 600, "é");
  CHECK(ada.text() == pasted.substr(0, 300) + "é" + pasted.substr(pasted.size() - 300));
  CHECK((ada.take_changes().texts.at("text") ==
         std::vector<TextSplice>{{{300, 300, 300}, pasted.substr(300, pasted.size() - 600), "é"}}));
  CHECK(ada.save().size() < 600);
}

TEST_CASE("a text that was typed backwards for a long time saves and loads") {
  Replica ada(1);
  for (int count = 0; count < 200'000; ++count) ada.splice(0, 0, count % 2 == 0 ? "a" : "b");
  Replica bo(2);
  bo.splice(0, 0, "!");
  bo.take(ada.save());
  CHECK((bo.text() == ada.text() + "!"));
}

}  // namespace ferry::test
