#include <array>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

const PeerOptions team{.key = "a key of enough length"};

/// 2 renames `name` and adds `done`. 3 adds `size.h`, by functions. 4 serves nothing before 3.
Schema schema_at(std::uint64_t version) {
  Schema schema{version,
                {{"task", {.shape = json(R"({"required": ["name"]})")}},
                 {"camera", {RecordType::Scope::local}}}};
  if (version < 2) return schema;
  schema.types["task"].shape = json(R"({"required": ["title"], "properties": {
      "title": {"type": "string"}, "done": {"type": "boolean", "default": false}}})");
  schema.migrations = {
      {2, "task",
       json(R"([{"rename": "name", "to": "title"}, {"add": "done", "default": false}])")
           .as_array()},
      {2, "camera", json(R"([{"rename": "z", "to": "zoom"}])").as_array()}};
  if (version < 3) return schema;
  const auto resize = [](void (*change)(Object&)) {
    return [change](Object& task) {
      if (Value* size = task.find("size")) change(size->edit_object());
    };
  };
  schema.migrations.push_back({.to = 3,
                               .type = "task",
                               .up = resize([](Object& size) { size.set("h", 1); }),
                               .down = resize([](Object& size) { size.erase("h"); })});
  if (version > 3) schema.migrations = {{4}};
  return schema;
}

Document app(std::uint64_t version) {
  return Document::open_in_memory({.schema = schema_at(version)}).value();
}

Document app(const TempFolder& folder, std::uint64_t version) {
  return Document::open(folder.path(), {.schema = schema_at(version)}).value();
}

void assign(Document& document, const Path& path, const Value& value) {
  document.transact([&](Transaction& tx) { tx.assign("task:1", path, value); }).value();
}

Value task_of(const Document& document) { return document.get("task:1").value().value_or(nullptr); }

Result<> reopen(Hosting& hosting, std::optional<Schema> schema) {
  std::ignore = hosting.server.close();
  Result<Server> server = Server::open(hosting.folder.path(), {.schema = std::move(schema)});
  if (!server) return server.error();
  hosting.server = std::move(*server);
  return {};
}

void link(Document& one, Document& other) {
  other.dial(fmt::format("127.0.0.1:{}", one.listen("127.0.0.1:0", team).value()), team).value();
  other.wait_for_peers(patience).value();
}

TEST_CASE("a device refuses an invalid edit whole, naming the record and the path") {
  Schema schema = schema_at(2);
  schema.types["task"].validate = [](const Value& task) -> std::optional<Flaw> {
    if (task["title"] == "throw") throw std::runtime_error("oops");
    if (task["done"] == true && task["owner"].is_null())
      return Flaw{{"owner"}, "is needed to finish"};
    return std::nullopt;
  };
  Document document = Document::open_in_memory({.schema = schema}).value();
  const auto refused = [&](std::string_view record, std::string_view words) {
    const auto edit = [&](Transaction& tx) {
      tx.text("notes").insert(0, "x");
      tx.put({{"id", "camera:1"}});
      tx.put(json(record));
    };
    check_error(document.transact(edit), ErrorCode::invalid, words);
  };
  refused(R"({"id": "task:1", "title": 7})", R"("task:1" at "title" must be of the type string)");
  refused(R"({"id": "task:1", "title": "", "done": true})",
          R"("task:1" at "owner" is needed to finish)");
  refused(R"({"id": "task:1", "title": "throw"})", "oops");
  refused(R"({"id": "note:1"})", R"(no type "note")");
  CHECK(all_of(document) == Array());
  CHECK(document.read(SharedKind::text, "notes").value() == "");
}

TEST_CASE("the room checks again, and fills in defaults with no refusal") {
  Hosting hosting({.schema = schema_at(2)});
  Document document = new_document();
  put(document, json(R"({"id": "task:1", "title": "Pump"})"));
  put(document, json(R"({"id": "task:2", "title": 7})"));
  put(document, json(R"({"id": "camera:1"})"));
  hosting.sync(document);
  CHECK(all_of(document) == json(R"([{"id": "task:1", "title": "Pump", "done": false}])"));
  CHECK(document.status()->schema_version == 2);
  const std::vector<Refusal> refusals = document.refusals().value();
  REQUIRE(refusals.size() == 2);
  CHECK(refusals[0].reason == Reason::invalid);
  CHECK(refusals[0].message.starts_with(R"("task:2" at "title")"));
  CHECK(refusals[1].message.find("local type") != std::string::npos);

  Room room = hosting.server.room("site").value();
  check_error(room.transact([](Transaction& tx) { tx.unset("task:1", {"title"}); }),
              ErrorCode::invalid, "required");
  put(room, json(R"({"id": "task:3", "title": "Valve"})"));
  hosting.sync(document);
  CHECK(document.get("task:3").value().value()["done"] == false);
}

TEST_CASE("an edit that the room has filled defaults into can be undone, offline or later") {
  const Hosting hosting({.schema = schema_at(2)});
  Document document = app(GENERATE(1U, 2U));
  put(document,
      {{"id", "task:1"}, {document.status()->schema_version == 1 ? "name" : "title", "Pump"}});
  if (GENERATE(true, false)) hosting.sync(document);
  document.undo().value();
  hosting.sync(document);
  CHECK(all_of(document) == Array());
  CHECK(document.refusals()->empty());
}

TEST_CASE("local records are stored and migrated, and never leave the device") {
  const TempFolder folder;
  const Hosting hosting;
  Document document = app(folder, 1);
  CHECK(put(document, json(R"({"id": "camera:1", "z": 2})")) == EditId());
  hosting.sync(document);
  Document other = new_document();
  other.load(document.save().value()).value();
  hosting.sync(other);
  CHECK(all_of(other) == Array());

  document.close().value();
  app(folder, 2).close().value();
  document = Document::open(folder.path()).value();
  CHECK(all_of(document) == json(R"([{"id": "camera:1", "zoom": 2}])"));
  check_error(document.transact([](Transaction& tx) { tx.put({{"id", "task:1"}}); }),
              ErrorCode::invalid, "title");
}

TEST_CASE("records are kept when their type changes scope") {
  const TempFolder folder;
  Document document = app(folder, 1);
  put(document, json(R"({"id": "camera:1", "z": 2})"));
  put(document, json(R"({"id": "task:1", "name": "Pump"})"));
  document.close().value();

  Schema swapped = schema_at(2);
  std::swap(swapped.types["task"].scope, swapped.types["camera"].scope);
  document = Document::open(folder.path(), {.schema = swapped}).value();
  CHECK(
      all_of(document) ==
      json(R"([{"id": "camera:1", "zoom": 2}, {"id": "task:1", "title": "Pump", "done": false}])"));
  Hosting hosting({.schema = swapped});
  hosting.sync(document);
  CHECK(all_of(hosting.server.room("site").value()) == json(R"([{"id": "camera:1", "zoom": 2}])"));
  CHECK(task_of(document)["title"] == "Pump");
}

TEST_CASE("devices on three versions edit one room, and no field is reset by an older app") {
  const Hosting hosting({.schema = schema_at(3)});
  std::array apps{app(1), app(2), app(3)};
  put(apps[0], json(R"({"id": "task:1", "name": "Pump", "size": {"w": 1}})"));
  for (Document& document : apps) hosting.sync(document);
  CHECK(task_of(apps[2]) ==
        json(R"({"id": "task:1", "title": "Pump", "done": false, "size": {"w": 1, "h": 1}})"));

  if (GENERATE(true, false)) {
    for (Document& document : apps) document.disconnect().value();
  }
  assign(apps[2], {"size", "h"}, 9);
  hosting.sync(apps[2]);
  assign(apps[1], {"done"}, true);
  hosting.sync(apps[1]);
  put(apps[0], json(R"({"id": "task:1", "name": "Valve", "size": {"w": 4}})"));
  for (Document& document : apps) hosting.sync(document);

  CHECK(task_of(apps[0]) == json(R"({"id": "task:1", "name": "Valve", "size": {"w": 4}})"));
  CHECK(task_of(apps[1]) ==
        json(R"({"id": "task:1", "title": "Valve", "done": true, "size": {"w": 4}})"));
  CHECK(task_of(apps[2]) ==
        json(R"({"id": "task:1", "title": "Valve", "done": true, "size": {"w": 4, "h": 9}})"));
  for (const Document& document : apps) {
    CHECK(document.refusals()->empty());
    CHECK_FALSE(document.status()->storage_error);
  }
}

TEST_CASE("a client that is too old or too new is told which, and keeps its work") {
  const bool is_old = GENERATE(true, false);
  Hosting hosting({.schema = schema_at(is_old ? 4 : 1)});
  Document document = app(2);
  put(document, json(R"({"id": "task:1", "title": "Pump"})"));
  document.connect(hosting.url()).value();
  check_error(document.wait_for_room(patience),
              is_old ? ErrorCode::schema_too_old : ErrorCode::schema_too_new,
              is_old ? "too old" : "too new");
  CHECK(document.status()->room == RoomState::refused);
  CHECK(document.status()->pending == 1);
  if (is_old) return;
  reopen(hosting, schema_at(2)).value();
  hosting.sync(document);
  CHECK(task_of(document)["done"] == false);
}

TEST_CASE("peers on different versions pause records and say so, and shared data goes on") {
  Document old = app(1);
  Document later = app(2);
  put(old, json(R"({"id": "task:1", "name": "Pump"})"));
  old.transact([](Transaction& tx) { tx.text("notes").insert(0, "hi"); }).value();
  link(old, later);
  CHECK(later.read(SharedKind::text, "notes").value() == "hi");
  CHECK(all_of(later) == Array());
  CHECK(old.status()->peer_error.value().code == ErrorCode::schema_too_old);
  CHECK(later.status()->peer_error.value().code == ErrorCode::schema_too_new);

  later.load(old.save().value()).value();
  CHECK(task_of(later)["title"] == "Pump");
  assign(later, {"done"}, true);
  check_error(old.load(later.save().value()), ErrorCode::schema_too_old,
              "saved state is at version 2");
}

TEST_CASE("a carried push that is newer than the room stays pending") {
  const Hosting hosting({.schema = schema_at(1)});
  Document author = app(2);
  Document carrier = new_document();
  put(author, json(R"({"id": "task:1", "title": "Pump"})"));
  carrier.load(author.save().value()).value();
  hosting.sync(carrier);
  const Status status = carrier.status().value();
  CHECK((status.room == RoomState::online && status.pending == 1));
  CHECK(status.room_error.value().code == ErrorCode::schema_too_new);
}

TEST_CASE("an app that is upgraded loses no pending push, own or carried, and no refusal") {
  Hosting hosting({.schema = schema_at(1)});
  const TempFolder folder;
  Document document = app(folder, 1);
  Document peer = app(1);
  put(document, json(R"({"id": "task:1", "name": "Pump"})"));
  hosting.sync(document);
  document.disconnect().value();
  assign(document, {"name"}, "Valve");
  put(peer, json(R"({"id": "task:2", "name": "Carried"})"));
  link(document, peer);
  document.close().value();

  document = app(folder, 3);
  const Value expected = json(R"([{"id": "task:1", "title": "Valve", "done": false},
                                  {"id": "task:2", "title": "Carried", "done": false}])");
  CHECK(all_of(document) == expected);
  CHECK(document.status()->pending == 2);
  reopen(hosting, schema_at(3)).value();
  hosting.sync(document);
  CHECK(all_of(hosting.server.room("site").value()) == expected);
  CHECK(document.status()->confirmed == hosting.server.room("site")->status()->confirmed);

  document.close().value();
  check_error(Document::open(folder.path(), {.schema = schema_at(2)}), ErrorCode::schema_too_old,
              "at version 3");
}

TEST_CASE("an edit that was refused before an upgrade can be retried after it") {
  bool is_open = false;
  const auto rule = [&is_open](const Proposal& proposal, Transaction& room) {
    if (!proposal.records.updated.empty() && !is_open) room.abort("closed");
  };
  const Hosting hosting({.rule = rule, .schema = schema_at(2)});
  const TempFolder folder;
  Document document = app(folder, 1);
  put(document, json(R"({"id": "task:1", "name": "Pump"})"));
  const bool has_guard = GENERATE(true, false);
  document
      .transact([&](Transaction& tx) {
        if (has_guard) tx.expect("task:1", {"name"}, "Pump");
        tx.assign("task:1", {"name"}, "Valve");
      })
      .value();
  hosting.sync(document);
  document.close().value();

  is_open = true;
  document = app(folder, 2);
  document.retry(document.refusals()->at(0).id).value();
  const Value expected = json(R"({"id": "task:1", "title": "Valve", "done": false})");
  CHECK(task_of(document) == expected);
  hosting.sync(document);
  CHECK(task_of(document) == expected);
}

TEST_CASE("a migration that fails leaves every room as it was") {
  Hosting hosting({.schema = schema_at(1)});
  const Value good = json(R"({"id": "task:1", "name": "Pump"})");
  for (const char* name : {"a", "g", "z"}) {
    Room room = hosting.server.room(name).value();
    put(room, *name == 'g' ? json(R"({"id": "task:1", "name": 7})") : good);
  }
  check_error(reopen(hosting, schema_at(2)), ErrorCode::invalid,
              R"(the room g cannot be migrated: "task:1" at "title")");
  check_error(reopen(hosting, schema_at(4)), ErrorCode::schema_too_new, "reach back only to 3");

  reopen(hosting, std::nullopt).value();
  Room room = hosting.server.room("g").value();
  CHECK(all_of(hosting.server.room("a").value()) == Array{good});
  put(room, good);
  reopen(hosting, schema_at(3)).value();
  CHECK(hosting.server.room("z")->get("task:1")->value()["title"] == "Pump");
  check_error(reopen(hosting, schema_at(2)), ErrorCode::schema_too_old,
              "the store is at version 3");
  check_error(reopen(hosting, std::nullopt), ErrorCode::schema_too_old, "has functions");
}

TEST_CASE("a migration that fails leaves a document as it was") {
  const TempFolder folder;
  Document document = app(folder, 2);
  put(document, json(R"({"id": "task:1", "title": "Pump"})"));
  const Value before = all_of(document);
  document.close().value();

  Schema broken = schema_at(3);
  broken.migrations.back().up = [](Object& /*task*/) { throw std::runtime_error("oops"); };
  check_error(Document::open(folder.path(), {.schema = broken}), ErrorCode::invalid,
              "version 3: oops");
  CHECK(all_of(app(folder, 2)) == before);
}

}  // namespace
}  // namespace ferry::test
