#include "checklist.hpp"

std::string Checklist::notes() const {
  return document_.read(ferry::SharedKind::text, "notes").value().as_string();
}

std::string Checklist::links() const {
  const ferry::Status status = document_.status().value();
  const bool has_failed = status.room == ferry::RoomState::connecting && status.room_error;
  std::string line = status.user + " | room: " +
                     std::string(has_failed ? "out of reach" : to_string(status.room)) +
                     " | peers: " + std::to_string(status.peers) +
                     " | edits waiting for the room: " + std::to_string(status.pending);
  if (status.room == ferry::RoomState::refused) line += " | " + status.room_error->message;
  for (const auto& trouble : {status.storage_error, status.lan_error}) {
    if (trouble) line += " | " + trouble->message;
  }
  return line;
}

std::string Checklist::others() const {
  std::string line;
  for (const ferry::Presence& other : document_.presence().value()) {
    line += (line.empty() ? "" : ", ") + other.user;
    if (const auto item = find(other.value["item"].as_string()))
      line += " (at " + item->title + ")";
  }
  return line.empty() ? "nobody else" : line;
}

std::vector<std::string> Checklist::refusals() const {
  std::vector<std::string> lines;
  for (const ferry::Refusal& refusal : document_.refusals().value()) {
    for (const auto& [id, asked] : refusal.diff.as_object()) {
      const std::optional<Item> item = find(id);
      if (!item) {
        lines.push_back("an edit of an item that is gone: " + ferry::to_json(asked));
      } else if (refusal.reason == ferry::Reason::guard_failed && item->owner) {
        lines.push_back(item->title + ": " + *item->owner + " got there first");
      } else {
        lines.push_back(item->title + ": " + refusal.message);
      }
    }
  }
  return lines;
}

std::string Checklist::add(const std::string& title) {
  // Records come sorted by id, so these come oldest first.
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  const Item item{"item:" + std::to_string(now.count()) + user(), title};
  edit([&](ferry::Transaction& tx) { tx.put(item); });
  return item.id;
}

void Checklist::tick(const Item& item) {
  edit([&](ferry::Transaction& tx) { tx.assign(item.id, {"done"}, !item.done); });
}

void Checklist::claim(const Item& item) {
  const ferry::Value me = user();
  edit([&](ferry::Transaction& tx) {
    if (item.owner && *item.owner != me.as_string()) tx.abort(*item.owner + " has that one");
    tx.expect(item.id, {"owner"}, item.owner ? me : nullptr);
    tx.assign(item.id, {"owner"}, item.owner ? nullptr : me);
  });
}

void Checklist::remove(const Item& item) {
  edit([&](ferry::Transaction& tx) { tx.remove(item.id); });
}

void Checklist::add_note(const std::string& line) {
  edit([&, note = user() + ": " + line + "\n"](ferry::Transaction& tx) {
    ferry::SharedText text = tx.text("notes");
    text.insert(text.size().code_points, note);
  });
}

void Checklist::dismiss_refusals() {
  for (const ferry::Refusal& refusal : document_.refusals().value())
    document_.dismiss(refusal.id).value();
}

void Checklist::edit(const std::function<void(ferry::Transaction&)>& change) {
  document_.mark().value();
  document_.transact(change).value();
  document_.flush().value();
}

std::optional<Item> Checklist::find(const std::string& id) const {
  return document_.get<Item>(id).value_or(std::nullopt);
}
