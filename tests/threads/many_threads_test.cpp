#include <atomic>
#include <map>
#include <string>

#include "tests/threads/crew.hpp"

namespace ferry::test {
namespace {

constexpr int editors = 3;
constexpr int rounds = 100;
constexpr int slow_rounds = 10;

/// Each edit moves a coin, so anything half done shows in the sum.
void move_a_coin(Transaction& tx) {
  tx.assign("purse:a", {"coins"}, tx.get("purse:a").value()["coins"].as_int() - 1);
  tx.assign("purse:b", {"coins"}, tx.get("purse:b").value()["coins"].as_int() + 1);
  tx.counter("moves").add(1);
  tx.text("log").insert(0, "x");
  tx.linear("memo").insert(0, "x");
}

void insist_on_whole_edits(const Document& document) {
  const Array purses = document.list("purse").value();
  insist(purses.at(0)["coins"].as_int() + purses.at(1)["coins"].as_int() == 0,
         "half of an edit showed");
}

/// Listeners that do all that they may. Their state has no lock, as they run one at a time.
class Listeners {
 public:
  explicit Listeners(Document& document)
      : mirror_(document.on_change([this](const Change& change) { follow(change.records); })),
        thrower_(document.on_change([](const Change&) { throw std::runtime_error("no"); })),
        editor_(document.on_change([&](const Change& change) { echo(document, change.records); })),
        quitter_(document.on_change([this](const Change&) {
          quitter_.cancel();
          victim_.cancel();
          ++calls_until_cancelled_;
        })),
        victim_(document.on_change([this](const Change&) { ++calls_until_cancelled_; })) {}

  /// Waits until the record "end:1" has been heard of, and checks what was heard before.
  void check_against(const Document& document) {
    Array mirrored;
    for (const auto& [id, record] : ends_.next()) mirrored.push_back(record);
    CHECK(mirrored == all_of(document));
    CHECK(calls_until_cancelled_ == 1);
  }

  Inbox<std::string> echoes;

 private:
  void follow(const RecordsDiff& diff) {
    for (const auto& [id, record] : diff.added) records_[id] = record;
    for (const auto& [id, update] : diff.updated) {
      if (records_[id] == update.from) records_[id] = update.to;
    }
    for (const auto& [id, record] : diff.removed) records_.erase(id);
    if (diff.added.contains("end:1")) ends_.listener()(records_);
  }

  void echo(Document& document, const RecordsDiff& diff) {
    for (const auto& [id, record] : diff.added) {
      if (!id.starts_with("call:")) continue;
      const auto answer = [&](Transaction& tx) { tx.put({{"id", "echo:" + id}}); };
      document.transact(answer, HistoryMode::ignore).value();
      echoes.listener()(id);
    }
  }

  std::map<std::string, Value> records_;
  Inbox<std::map<std::string, Value>> ends_;
  int calls_until_cancelled_ = 0;
  Subscription mirror_;
  Subscription thrower_;
  Subscription editor_;
  Subscription quitter_;
  Subscription victim_;
};

void edit_and_undo(Document& document) {
  document.mark().value();
  put(document, {{"id", "draft:1"}});
  document.undo().value();
  insist(!document.get("draft:1").value(), "an undo left its record");
}

void save_and_load(Document& document) {
  Document copy = new_document();
  copy.load(document.save().value()).value();
  insist_on_whole_edits(copy);
  document.load(copy.save().value()).value();
}

/// A sanitizer tells if one of these is called after it has been cancelled.
void listen_briefly(Document& document) {
  const auto calls = std::make_unique<int>();
  const auto count = [&calls = *calls](const auto& /*event*/) { ++calls; };
  const std::array subscriptions = {document.on_change(count), document.on_status(count),
                                    document.on_update(count), document.on_presence(count)};
  document.flush().value();
}

TEST_CASE("many threads and listeners use one document at once, and all that they do arrives") {
  const bool has_executor = GENERATE(false, true);
  CAPTURE(has_executor);
  const PeerOptions key{"sixteen characters or more"};
  Pool pool;
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  Document peer = new_document("bo");
  const std::string address = fmt::format("127.0.0.1:{}", peer.listen("127.0.0.1:0", key).value());
  const TempFolder folder;
  Document document =
      Document::open(folder.path(), {.executor = has_executor ? pool.executor() : nullptr}).value();
  Listeners listeners(document);
  put(document, {{"id", "purse:a"}, {"coins", 0}});
  put(document, {{"id", "purse:b"}, {"coins", 0}});

  Crew crew;
  for (int editor = 0; editor < editors; ++editor) {
    crew.repeat(rounds, [&](int round) {
      document.transact(move_a_coin, HistoryMode::ignore).value();
      if (round % 2 == 0) document.flush().value();  // So that they last as long as the others.
    });
  }
  crew.repeat(rounds, [&](int round) {
    insist_on_whole_edits(document);
    document.status().value();
    document.set_presence(round).value();
    peer.set_presence(round).value();
    document.presence().value();
    listen_briefly(document);
  });
  crew.repeat(rounds, [&](int /*round*/) { edit_and_undo(document); });
  crew.repeat(slow_rounds, [&](int /*round*/) { save_and_load(document); });
  crew.repeat(slow_rounds, [&](int round) {
    document.disconnect().value();
    put(room, {{"id", fmt::format("call:room{}", round)}});
    hosting.sync(document);
  });
  crew.repeat(slow_rounds, [&](int round) {
    document.hang_up().value();
    put(peer, {{"id", fmt::format("call:peer{}", round)}});
    document.dial(address, key).value();
    document.wait_for_peers(patience).value();
  });
  crew.finish();

  for (int call = 0; call < 2 * slow_rounds; ++call) listeners.echoes.next();
  document.wait_for_room(patience).value();
  put(document, {{"id", "end:1"}});
  document.wait_for_room(patience).value();
  document.wait_for_peers(patience).value();

  constexpr int moves = editors * rounds;
  listeners.check_against(document);
  CHECK(document.refusals()->empty());
  CHECK(document.list("echo")->size() == 2 * slow_rounds);
  CHECK(room.get("purse:b")->value()["coins"] == moves);
  CHECK(all_of(room) == all_of(document));
  CHECK(all_of(peer) == all_of(document));
  CHECK(room.read(SharedKind::counter, "moves").value() == moves);
  CHECK(peer.read(SharedKind::text, "log").value() == std::string(moves, 'x'));
  CHECK(room.transact(
      [&](Transaction& tx) { CHECK(tx.linear("memo").str() == std::string(moves, 'x')); }));
}

}  // namespace
}  // namespace ferry::test
