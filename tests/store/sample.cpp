#include "tests/store/sample.hpp"

namespace ferry::test {
namespace {

Schema sample_schema() {
  return parse_schema(R"({"version": 1, "types": {
    "task": {"properties": {"title": {"type": "string"}, "done": {"type": "boolean", "default": false}}},
    "draft": {"scope": "local"}}})")
      .value();
}

void sync(const Server& server, Document& document) {
  document.connect(server.url() + "/rooms/site").value();
  document.wait_for_room(patience).value();
  document.disconnect().value();
}

void edit(Document& document, const std::function<void(Transaction&)>& make) {
  document.transact(make).value();
  document.flush().value();
}

void claim(Document& document, const std::string& owner) {
  edit(document, [&](Transaction& tx) {
    tx.expect("task:pump", {"owner"}, nullptr);
    tx.assign("task:pump", {"owner"}, owner);
  });
}

void make_first_edits(Document& ada, int fillers) {
  ada.set_presence({{"at", "the pump"}}).value();
  edit(ada, [&](Transaction& tx) {
    tx.put(json(R"({"id":"task:pump","title":"Check the pump","owner":null})"));
    tx.put(json(R"({"id":"task:valve","title":"Ventil 3 tropft 💧","litres":[1,2.5,-3]})"));
    tx.put({{"id", "task:long"}, {"title", std::string(10'000, 'l')}});
    tx.put({{"id", "task:gone"}});
    for (int at = 0; at < fillers; ++at) {
      tx.put(
          {{"id", fmt::format("task:{:04}", at)}, {"title", fmt::format("filler {:.<180}", at)}});
    }
    tx.text("notes").insert(0, "Valve 3 drips" + std::string(100'000, '.'));
    tx.list("steps").splice(0, 0, {"open", 2, nullptr});
    tx.map("gauges").set("pressure", 2.5);
    tx.set("tags").add("urgent");
    tx.counter("visits").add(3);
    tx.linear("clause").insert(0, "Payment within 30 days");
    tx.linear("clause").attach({{"bold", true}});
  });
  // This makes the log long enough to be compacted into a saved state.
  edit(ada, [](Transaction& tx) { tx.text("notes").erase(13, 100'000); });
}

void make_unsynced_edits(Document& ada) {
  edit(ada, [](Transaction& tx) { tx.assign("task:valve", {"done"}, true); });
  edit(ada,
       [](Transaction& tx) { tx.put({{"id", "task:new"}, {"title", "Only on this device"}}); });
  edit(ada, [](Transaction& tx) {
    tx.put({{"id", "draft:1"}, {"text", "Not for the room"}});
    tx.text("notes").insert(13, " at night");
    tx.linear("clause").splice(15, 2, "45");
  });
}

}  // namespace

Sample::Sample(int fillers) {
  const Server room = Server::open(server(), {.schema = sample_schema()}).value();
  Document ada = Document::open(document(), {.user = "ada", .schema = sample_schema()}).value();
  Document bo = Document::open_in_memory({.user = "bo", .schema = sample_schema()}).value();
  make_first_edits(ada, fillers);
  sync(room, ada);
  sync(room, bo);

  claim(bo, "bo");
  sync(room, bo);
  claim(ada, "ada");
  edit(ada, [](Transaction& tx) { tx.remove("task:gone"); });
  sync(room, ada);

  put(bo, {{"id", "task:carried"}, {"title", "Made by Bo"}});
  ada.load(bo.save().value()).value();
  Inbox<std::string> messages;
  const Subscription sending = bo.on_send(messages.listener());
  for (const int visits : {10, 100})
    edit(bo, [&](Transaction& tx) { tx.counter("visits").add(visits); });
  missing_message_ = messages.next();
  ada.receive(messages.next()).value();
  make_unsynced_edits(ada);

  Document cy = new_document("cy");
  put(cy, {{"id", "task:late"}, {"title", "Not seen by Ada"}});
  sync(room, cy);
}

Value synced_contents_of(Document& document) {
  return {{"records", document.list("task").value()},
          {"notes", document.read(SharedKind::text, "notes").value()},
          {"steps", document.read(SharedKind::list, "steps").value()},
          {"gauges", document.read(SharedKind::map, "gauges").value()},
          {"tags", document.read(SharedKind::set, "tags").value()},
          {"visits", document.read(SharedKind::counter, "visits").value()}};
}

Value contents_of(Document& document) {
  const Status status = document.status().value();
  Value contents = {{"synced", synced_contents_of(document)},
                    {"drafts", document.list("draft").value()},
                    {"user", status.user},
                    {"room", status.room_name},
                    {"schema", status.schema_version},
                    {"pending", status.pending},
                    {"undecided", status.undecided}};
  Array refusals;
  for (const Refusal& refusal : document.refusals().value())
    refusals.push_back({{"reason", to_string(refusal.reason)}, {"diff", refusal.diff}});
  contents.edit_object().set("refusals", refusals);
  const auto read_clause = [&](Transaction& tx) {
    const LinearText clause = tx.linear("clause");
    Array attached;
    for (const LinearEdit& past : clause.history()) {
      for (const std::string& key : past.attached)
        attached.push_back(clause.attachment(key).value_or(nullptr));
    }
    contents.edit_object().set("clause", {{"text", clause.str()}, {"attached", attached}});
  };
  document.transact(read_clause).value();
  return contents;
}

Value sync_with(const std::filesystem::path& server, Document& document) {
  Server hosting = Server::open(server).value();
  sync(hosting, document);
  return all_of(hosting.room("site").value());
}

}  // namespace ferry::test
