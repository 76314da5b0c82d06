#pragma once

#include <optional>
#include <string>
#include <vector>

#include <ferry/ferry.hpp>

struct Item {
  std::string id;
  std::string title;
  bool done = false;
  std::optional<std::string> owner;

  static constexpr std::tuple fields{
      ferry::Field{"id", &Item::id}, ferry::Field{"title", &Item::title},
      ferry::Field{"done", &Item::done}, ferry::Field{"owner", &Item::owner}};
};

/// All that the app does with Ferry. Each edit is one step of undo. Errors are thrown.
class Checklist {
 public:
  explicit Checklist(ferry::Document& document) : document_(document) {}

  std::vector<Item> items() const { return document_.list<Item>("item").value(); }
  std::string notes() const;
  std::string links() const;
  std::string others() const;
  std::vector<std::string> refusals() const;

  /// Returns its id.
  std::string add(const std::string& title);
  void tick(const Item& item);
  /// Takes an item that nobody has, or gives back one's own. Of two who take it, the room picks
  /// one.
  void claim(const Item& item);
  void remove(const Item& item);
  void add_note(const std::string& line);
  void dismiss_refusals();
  void look_at(const std::string& id) { document_.set_presence({{"item", id}}).value(); }
  void undo() { document_.undo().value(); }
  void redo() { document_.redo().value(); }

 private:
  void edit(const std::function<void(ferry::Transaction&)>& change);
  std::string user() const { return document_.status().value().user; }
  std::optional<Item> find(const std::string& id) const;

  ferry::Document& document_;
};
