#include "engine/tldraw/outbox.hpp"

#include "core/limits.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using tldraw::Outbox;
using tldraw::share;
using Messages = std::vector<std::string>;

constexpr SteadyTime start{std::chrono::hours(1)};

std::string batch(const std::string& events) {
  return R"({"type":"data","data":[)" + events + "]}";
}

}  // namespace

TEST_CASE("the first event goes at once, and later ones together") {
  Outbox outbox;
  outbox.add_event(share("1"));
  CHECK(outbox.take(start) == Messages{batch("1")});
  outbox.add_event(share("2"));
  outbox.add_event(share("3"));
  CHECK(outbox.take(start).empty());
  CHECK(outbox.due() == start + limits::room_batch_interval);
  CHECK(outbox.take(start + limits::room_batch_interval) == Messages{batch("2,3")});
  CHECK_FALSE(outbox.due());
}

TEST_CASE("a pong overtakes waiting events, and a custom message takes them along") {
  Outbox outbox;
  outbox.add_event(share("1"));
  outbox.take(start);
  outbox.add_event(share("2"));
  outbox.add_pong();
  CHECK(outbox.take(start) == Messages{R"({"type":"pong"})"});
  outbox.add_message(share("custom"));
  outbox.add_event(share("3"));
  CHECK(outbox.take(start) == Messages{batch("2"), "custom", batch("3")});
}

TEST_CASE("a board or an event of any size gets through, but a backlog does not") {
  const std::string huge(limits::web_backlog_bytes + 1, '1');
  Outbox outbox;
  outbox.start_with(huge);
  outbox.add_event(share(huge));
  CHECK(outbox.take(start).size() == 2);

  outbox.add_event(share(huge));
  CHECK_FALSE(outbox.has_overflowed());
  outbox.add_event(share("1"));
  outbox.add_event(share("2"));
  CHECK(outbox.has_overflowed());
  CHECK(outbox.take_all().empty());
}

}  // namespace ferry::test
