#include <atomic>
#include <latch>

#include "tests/threads/crew.hpp"

namespace ferry::test {
namespace {

constexpr int edits_before_closing = 30;

/// Repeats a call until it fails, which it may do only because the document has been closed.
template <class Call>
void keep_calling(Crew& crew, Call call) {
  crew.start([call] {
    auto result = call();
    for (; result; result = call()) std::this_thread::yield();
    if (result.error().code != ErrorCode::closed) throw Failure(result.error());
  });
}

TEST_CASE("a document that is closed amid other threads' calls keeps every edit that it took") {
  const bool has_executor = GENERATE(false, true);
  const bool listener_closes = GENERATE(false, true);
  const int repetition = GENERATE(range(0, 5));
  CAPTURE(has_executor, listener_closes, repetition);
  Pool pool;
  const Hosting hosting;
  const TempFolder folder;
  Document document =
      Document::open(folder.path(), {.executor = has_executor ? pool.executor() : nullptr}).value();
  hosting.sync(document);

  std::latch is_time(1);
  int changes = 0;
  const Subscription closer = document.on_change([&](const Change&) {
    if (++changes != edits_before_closing) return;
    is_time.count_down();
    if (listener_closes) document.close().value();
  });

  std::atomic<int> taken = 0;
  const auto count = [&] {
    auto edit = document.transact([](Transaction& tx) { tx.counter("edits").add(1); });
    if (edit) ++taken;
    return edit;
  };
  Crew crew;
  keep_calling(crew, count);
  keep_calling(crew, count);
  keep_calling(crew, [&] { return document.flush(); });
  keep_calling(crew, [&] { return document.save(); });
  keep_calling(crew, [&] { return document.set_presence(taken.load()); });
  keep_calling(crew, [&] { return document.wait_for_room(patience); });
  keep_calling(crew, [&] { return document.open_link({.send = [](std::string_view) {}}); });
  crew.start([&] {
    is_time.wait();
    document.close().value();
  });

  // Whoever comes first, no call of `close` returns before the folder is free.
  is_time.wait();
  CHECK(document.close());
  const Result<Document> reopened = Document::open(folder.path());
  crew.finish();
  CHECK(reopened.value().read(SharedKind::counter, "edits").value() == taken.load());
}

TEST_CASE("a server that is closed amid other threads' calls keeps every edit that it took") {
  const int repetition = GENERATE(range(0, 5));
  CAPTURE(repetition);
  Hosting hosting;
  Document device = new_document();
  hosting.sync(device);
  Room room = hosting.server.room("site").value();

  std::atomic<int> taken = 0;
  Crew crew;
  keep_calling(crew, [&] {
    auto edit = room.transact([](Transaction& tx) { tx.counter("edits").add(1); });
    if (edit) ++taken;
    return edit;
  });
  keep_calling(crew, [&] { return room.flush(); });
  keep_calling(crew, [&] { return hosting.server.room("other"); });
  device.wait_for_room(patience).value();
  crew.start([&] { hosting.server.close().value(); });

  CHECK(hosting.server.close());
  Result<Server> reopened = Server::open(hosting.folder.path());
  crew.finish();
  CHECK(reopened.value().room("site")->read(SharedKind::counter, "edits").value() == taken.load());
}

}  // namespace
}  // namespace ferry::test
