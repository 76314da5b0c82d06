#include <atomic>
#include <future>
#include <thread>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

std::ptrdiff_t count_threads() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

TEST_CASE("fifty documents sync on the four threads of one runtime, which outlives its handle") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  put(room, {{"id", "task:0"}});
  room.flush().value();
  const std::ptrdiff_t before = count_threads();
  const TempFolder folder;
  Inbox<Change> changes;
  std::vector<Document> documents;
  std::vector<Subscription> subscriptions;
  {
    const DocumentOptions sharing{.runtime = SharedRuntime::start().value()};
    for (int number = 1; number <= 50; ++number) {
      Document& document = documents.emplace_back(
          Document::open(folder.path() / std::to_string(number), sharing).value());
      subscriptions.push_back(document.on_change("task:0", changes.listener()));
      put(document, {{"id", fmt::format("task:{}", number)}});
      document.connect(hosting.url(), {.token = [] { return "any"; }}).value();
    }
  }
  for (Document& document : documents) {
    document.wait_for_room(patience).value();
    CHECK(changes.next().records.added.contains("task:0"));
  }
  CHECK(count_threads() <= before + 4);

  documents.erase(documents.begin(), documents.end() - 1);
  documents.back().wait_for_room(patience).value();
  CHECK(documents.back().list().value().size() == 51);
  CHECK(Document::open(folder.path() / "1").value().get("task:1").value());
}

TEST_CASE("threads open, edit, suspend and drop the documents of one runtime, and lose nothing") {
  constexpr int threads = 4;
  constexpr int lives = 15;
  Hosting hosting;
  const TempFolder folder;
  const DocumentOptions sharing{.runtime = SharedRuntime::start().value()};
  const auto work = [&](int thread) {
    for (int life = 0; life < lives; ++life) {
      Document document = Document::open(folder.path() / std::to_string(thread), sharing).value();
      const Subscription reading =
          document.on_change([&](const Change&) { std::ignore = document.list(); });
      document.connect(hosting.url()).value();
      document.set_presence(life).value();
      if (life % 3 == 0) document.suspend().value();
      put(document, {{"id", fmt::format("task:{}/{}", thread, life)}});
      (life % 2 == 0 ? document.resume() : document.network_changed()).value();
      if (life == lives - 1) document.wait_for_room(patience).value();
    }
  };
  std::vector<std::future<void>> crew;
  crew.reserve(threads);
  for (int thread = 0; thread < threads; ++thread)
    crew.push_back(std::async(std::launch::async, work, thread));
  for (auto& member : crew) member.get();
  CHECK(hosting.server.room("site").value().list().value().size() == threads * lives);
}

TEST_CASE("inside one document's transaction another on its runtime can be read or dropped") {
  const TempFolder folder;
  const DocumentOptions sharing{.runtime = SharedRuntime::start().value()};
  Document one = Document::open_in_memory(sharing).value();
  std::optional<Document> other = Document::open(folder.path(), sharing).value();
  put(*other, {{"id", "task:1"}});
  one.transact([&](Transaction& tx) {
       tx.put(*other->get("task:1").value());
       check_error(other->flush(), ErrorCode::misuse, "only reads");
       other.reset();
     })
      .value();

  // Listeners take turns, so by the time that this one runs, the other document has closed.
  Inbox<Change> changes;
  const Subscription listening = one.on_change(changes.listener());
  put(one, {{"id", "task:2"}});
  changes.next();
  CHECK(Document::open(folder.path()).value().get("task:1").value());
}

TEST_CASE("a listener may close another document of its runtime, and then the last one") {
  std::optional<DocumentOptions> sharing =
      DocumentOptions{.runtime = SharedRuntime::start().value()};
  auto one = std::make_shared<Document>(Document::open_in_memory(*sharing).value());
  auto other = std::make_shared<Document>(Document::open_in_memory(*sharing).value());
  sharing.reset();
  Inbox<Result<>> closed;
  const Subscription listening =
      one->on_change([one, other, tell = closed.listener()](const Change&) {
        tell(other->close());
        tell(one->close());
      });
  put(*one, {{"id", "task:1"}});
  CHECK(closed.next());
  CHECK(closed.next());
  check_error(other->flush(), ErrorCode::closed, "closed");
}

}  // namespace
}  // namespace ferry::test
