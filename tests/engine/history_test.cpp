#include <fstream>

#include "core/limits.hpp"
#include "engine/device_node.hpp"
#include "persist/memory_storage.hpp"
#include "tests/engine/fixtures.hpp"
#include "tests/support/outside_data.hpp"

namespace ferry::test {
namespace {

Value record_of(const std::string& name, const Value& point) {
  return {{"id", "r:" + name},
          {"typeName", "r"},
          {"x", point.as_array()[0]},
          {"y", point.as_array()[1]}};
}

Value records_of(const Value& state) {
  Array records;
  for (const auto& [name, point] : state.as_object()) records.push_back(record_of(name, point));
  return records;
}

bool is_ignored_or_remote(const Value& step) {
  return step["op"] == "remote" || step["mode"] == "ignore" ||
         std::ranges::any_of(step["ops"].as_array(), is_ignored_or_remote);
}

/// A batch's edits are transactions of their own there, so each goes inside all the modes around
/// it.
void edit_as(Document& document, const Value& step, std::vector<HistoryMode> modes) {
  if (step["op"] == "batch") {
    if (step["mode"] == "record") modes.push_back(HistoryMode::record);
    if (step["mode"] == "record-preserveRedoStack") modes.push_back(HistoryMode::record_keep_redo);
    for (const Value& inner : step["ops"].as_array()) edit_as(document, inner, modes);
    return;
  }
  const std::function<void(Transaction&, std::size_t)> enter = [&](Transaction& tx,
                                                                   std::size_t depth) {
    if (depth < modes.size()) {
      tx.in_mode(modes[depth], [&] { enter(tx, depth + 1); });
      return;
    }
    const std::string& name = step["id"].as_string();
    REQUIRE((step["op"] == "put" || step["op"] == "remove"));
    step["op"] == "put" ? tx.put(record_of(name, step["v"])) : tx.remove("r:" + name);
  };
  document.transact([&](Transaction& tx) { enter(tx, 0); }).value();
}

Result<> run_step(Document& document, const Value& step) {
  const std::string& id = step["id"].as_string();
  if (step["op"] == "undo") return document.undo();
  if (step["op"] == "redo") return document.redo();
  if (step["op"] == "bail") return document.bail();
  if (step["op"] == "bailToMark") return document.bail_to_mark(id);
  if (step["op"] == "squashToMark") return document.squash_to_mark(id);
  if (step["op"] == "mark") {
    CHECK(document.mark(id).value() == id);
  } else {
    edit_as(document, step, {});
  }
  return {};
}

/// A document with one record, whose making is not in the history.
struct Board {
  explicit Board(DocumentOptions options = {})
      : document(Document::open_in_memory(std::move(options)).value()) {
    edit([](Transaction& tx) { tx.put({{"id", "r:1"}, {"x", 0}, {"y", 0}}); }, HistoryMode::ignore);
  }

  void edit(const std::function<void(Transaction&)>& make, HistoryMode mode = HistoryMode::record) {
    document.transact(make, mode).value();
  }
  void step(const std::string& key, const Value& value, HistoryMode mode = HistoryMode::record) {
    document.mark().value();
    edit([&](Transaction& tx) { tx.assign("r:1", {key}, value); }, mode);
  }
  Value field(std::string_view key) const { return document.get("r:1").value().value()[key]; }
  Value notes() const { return document.read(SharedKind::text, "notes").value(); }
  void undo() { document.undo().value(); }
  void redo() { document.redo().value(); }
  bool can_undo() const { return document.status()->can_undo; }
  bool can_redo() const { return document.status()->can_redo; }

  Document document;
};

TEST_CASE("the history does what tldraw's does, up to the first remote or ignored edit") {
  const auto path = outside_data("vectors/records/history.jsonl");
  if (!path) return;
  std::ifstream file(*path);
  std::size_t scripts = 0;
  for (std::string line; std::getline(file, line); ++scripts) {
    const Value script = json(line);
    Document document = new_document();
    const Value initial = records_of(script["initial"]);
    for (const Value& record : initial.as_array()) put(document, record);
    document.clear_history().value();
    std::size_t at = 0;
    for (const Value& step : script["steps"].as_array()) {
      if (is_ignored_or_remote(step)) break;
      INFO("script " << script["n"] << ", step " << at++ << ": " << step);
      run_step(document, step).value();
      REQUIRE(all_of(document) == records_of(step["state"]));
    }
  }
  CHECK(scripts == 300);
}

TEST_CASE("one undo takes back a transaction on records and shared data, as one event") {
  Board board;
  CHECK_FALSE(board.can_undo());
  board.edit([](Transaction& tx) {
    tx.assign("r:1", {"x"}, 1);
    tx.text("notes").insert(0, "hi");
    tx.counter("n").add(3);
  });
  Inbox<Change> changes;
  const Subscription listening = board.document.on_change(changes.listener());
  board.undo();
  const Change change = changes.next();
  CHECK(change.origin == Origin::local);
  CHECK(change.records.updated.at("r:1").to["x"] == 0);
  CHECK(change.shared.texts.at("notes").at(0).removed == "hi");
  CHECK(change.shared.counters.at("n") == -3);
  CHECK((!board.can_undo() && board.can_redo()));
  board.redo();
  CHECK(board.notes() == "hi");
  CHECK((board.can_undo() && !board.can_redo()));
}

TEST_CASE("a failed transaction leaves the history as it was") {
  Board board;
  board.step("x", 1);
  board.undo();
  CHECK_FALSE(board.document.transact([](Transaction& tx) {
    tx.text("notes").insert(0, "lost");
    tx.abort("no");
  }));
  CHECK((!board.can_undo() && board.can_redo()));
  board.edit([&](Transaction& /*tx*/) {
    check_error(board.document.redo(), ErrorCode::misuse, "inside");
  });
}

TEST_CASE("modes nest, and inside ignore all is ignored") {
  Board board;
  board.step("x", 1);
  board.undo();
  board.edit(
      [](Transaction& tx) {
        tx.text("notes").insert(0, "a");
        tx.in_mode(HistoryMode::ignore, [&] {
          tx.assign("r:1", {"y"}, 5);
          tx.in_mode(HistoryMode::record, [&] { tx.text("notes").insert(1, "b"); });
        });
        tx.assign("r:1", {"z"}, 7);
      },
      HistoryMode::record_keep_redo);
  CHECK(board.can_redo());
  board.undo();
  CHECK(board.notes() == "b");
  CHECK(board.document.get("r:1").value() == json(R"({"id": "r:1", "x": 0, "y": 5})"));

  board.edit(
      [](Transaction& tx) { tx.in_mode(HistoryMode::record, [&] { tx.counter("n").add(1); }); },
      HistoryMode::record_keep_redo);
  CHECK_FALSE(board.can_redo());
}

TEST_CASE("undo leaves what an ignored edit has changed since") {
  Board board;
  board.step("x", 1);
  board.edit([](Transaction& tx) {
    tx.assign("r:1", {"y"}, 1);
    tx.map("m").set("k", 1);
  });
  board.step("x", 2, HistoryMode::ignore);
  board.edit([](Transaction& tx) { tx.map("m").set("k", 1); }, HistoryMode::ignore);
  board.undo();
  CHECK(board.document.get("r:1").value() == json(R"({"id": "r:1", "x": 2, "y": 0})"));
  CHECK(board.document.read(SharedKind::map, "m").value() == json(R"({"k": 1})"));
}

TEST_CASE("undo leaves ephemeral fields alone, and covers local records") {
  Board board({.schema = Schema{.types = {{"r", {.ephemeral = {{"y"}}}},
                                          {"camera", {RecordType::Scope::local}}}}});
  board.step("y", 1);
  CHECK_FALSE(board.can_undo());
  board.step("x", 1);
  board.edit([](Transaction& tx) {
    tx.assign("r:1", {"y"}, 2);
    tx.put({{"id", "camera:1"}});
  });
  board.undo();
  CHECK(all_of(board.document) == json(R"([{"id": "r:1", "x": 0, "y": 2}])"));
  board.step("y", 3);
  board.redo();
  CHECK(all_of(board.document) == json(R"([{"id": "camera:1"}, {"id": "r:1", "x": 1, "y": 3}])"));
}

TEST_CASE("the oldest steps go past the depth") {
  const std::size_t depth = GENERATE(0U, 1U, 3U);
  Board board({.undo_depth = depth});
  for (int x = 1; x <= 10; ++x) board.step("x", x);
  for (int count = 0; count < 10; ++count) board.undo();
  CHECK(board.field("x") == 10 - depth);
}

TEST_CASE("the oldest steps go past the limit on bytes") {
  Board board;
  const std::size_t bytes = limits::undo_bytes / 8;
  for (char letter = 'a'; letter <= 'f'; ++letter) board.step("x", std::string(bytes, letter));
  while (board.can_undo()) board.undo();
  CHECK(board.field("x").as_string().substr(0, 1) == "c");
}

TEST_CASE("a drag, or typing and deleting again, is one step of constant size") {
  const persist::MemoryStorage disk;
  engine::DeviceNode node(disk, ReplicaId{1}, {});
  node.edit([](rebase::Draft& draft) { draft.put({{"id", "r:1"}}); }, {}, HistoryMode::ignore);
  const auto move = [&](int x) {
    node.edit(
        [&](engine::Draft& draft) {
          draft.assign("r:1", {"x"}, x + 0.5);
          draft.shared().splice(SharedKind::text, "label", 0, x > 0 ? 1 : 0, "a");
          draft.shared().write_key("m", "x", x + 0.5);
        },
        {});
  };
  move(0);
  const std::size_t bytes = node.history().bytes();
  for (int x = 1; x < 1000; ++x) move(x);
  CHECK(node.history().bytes() == bytes);
  node.travel(&engine::History::undo, {});
  CHECK(node.records().view().get("r:1") == json(R"({"id": "r:1"})"));
  CHECK(node.history().bytes() > 0);
  node.history().clear();
  CHECK(node.history().bytes() == 0);
}

TEST_CASE("marks have ids, and an unknown one does nothing") {
  Board board;
  CHECK(board.document.mark().value() != board.document.mark().value());
  check_error(board.document.mark(std::string(limits::mark_bytes + 1, 'm')), ErrorCode::too_large,
              "mark");
  board.step("x", 1);
  board.document.bail_to_mark("nowhere").value();
  board.document.squash_to_mark("nowhere").value();
  CHECK(board.field("x") == 1);

  board.document.mark("gesture").value();
  for (int x = 2; x < 5; ++x) board.step("x", x);
  board.document.mark().value();
  board.document.squash_to_mark("gesture").value();
  board.undo();
  CHECK(board.field("x") == 1);
  board.redo();
  board.document.bail_to_mark("gesture").value();
  CHECK(board.field("x") == 1);
  CHECK_FALSE(board.can_redo());
}

}  // namespace
}  // namespace ferry::test
