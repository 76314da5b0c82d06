#include "net/loop.hpp"

#include <thread>

#include "tests/net/loopback.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;

TEST_CASE("tasks run in order, all before `stop` returns, and none after") {
  net::Loop loop;
  std::string order;
  for (const char letter : {'a', 'b', 'c'}) loop.post([&, letter] { order += letter; });
  loop.stop();
  loop.post([&] { order += 'd'; });
  loop.stop();
  CHECK(order == "abc");
  check_fails([&] { loop.run_and_wait([] {}); }, ErrorCode::closed, "stopped");
}

TEST_CASE("`run_and_wait` runs on the loop, nests, and throws what the task threw") {
  net::Loop loop;
  bool was_on_loop = false;
  loop.run_and_wait([&] { loop.run_and_wait([&] { was_on_loop = loop.is_current_thread(); }); });
  CHECK(was_on_loop);
  CHECK_FALSE(loop.is_current_thread());
  check_fails([&] { loop.run_and_wait([] { fail(ErrorCode::locked, "busy"); }); },
              ErrorCode::locked, "busy");
}

TEST_CASE("`run_and_wait` never hangs when it races with `stop`") {
  for (int round = 0; round < 100; ++round) {
    net::Loop loop;
    const std::jthread stopper([&] { loop.stop(); });
    Result<> outcome;
    while (outcome) outcome = attempt([&] { loop.run_and_wait([] {}); });
    REQUIRE(outcome.error().code == ErrorCode::closed);
  }
}

TEST_CASE_METHOD(Loopback, "an exception that escapes a task is reported, and the loop goes on") {
  for (const char* what : {"first", "second"}) {
    loop.post([what] { throw std::runtime_error(what); });
    CHECK(faults.take() == what);
  }
}

TEST_CASE("a task may destroy its own loop") {
  Inbox<bool> destroyed;
  // The loop's state holds this until its very end.
  std::shared_ptr<void> witness(nullptr, [&](void*) { destroyed.put(true); });
  auto loop = std::make_unique<net::Loop>([witness = std::move(witness)](std::string_view) {});
  Inbox<bool> posted;
  loop->post([&] {
    posted.take();
    loop.reset();
  });
  posted.put(true);
  CHECK(destroyed.take());
}

TEST_CASE_METHOD(Loopback, "a timer runs only its last task, even if an earlier one was due") {
  Inbox<std::string> ran;
  net::Timer first(loop);
  net::Timer replaced(loop);
  net::Timer cancelled(loop);
  net::Timer distant(loop);
  auto destroyed = std::make_unique<net::Timer>(loop);
  on_loop([&] {
    first.start(0ms, [&] {
      replaced.start(1ms, [&] { ran.put("replacement"); });
      cancelled.cancel();
      destroyed.reset();
    });
    for (net::Timer* timer : {&replaced, &cancelled, destroyed.get()}) {
      timer->start(0ms, [&] { ran.put("stale"); });
    }
    distant.start(std::chrono::microseconds::max(), [&] { ran.put("early"); });
  });
  CHECK(ran.take() == "replacement");
  loop.stop();
  CHECK(ran.empty());
}

TEST_CASE_METHOD(Loopback, "a timer's task may destroy the timer") {
  Inbox<std::string> ran;
  auto timer = std::make_unique<net::Timer>(loop);
  on_loop([&] {
    timer->start(0ms, [&, text = std::string(100, 'x')] {
      timer.reset();
      ran.put(text);
    });
  });
  CHECK(ran.take() == std::string(100, 'x'));
}

}  // namespace
}  // namespace ferry::test
