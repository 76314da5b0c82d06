#include <iostream>

#include <ferry/ferry.hpp>

int main(int count, char** arguments) {  // tasks FOLDER TEAM_KEY ROOM_URL
  if (count != 4) return 2;
  auto doc = ferry::Document::open(arguments[1], {.user = "ada"}).value();
  auto changes = doc.on_change("task", [](const ferry::Change& change) {
    for (const auto& [id, task] : change.records.added) std::cout << task << '\n' << std::flush;
  });

  doc.transact([](ferry::Transaction& tx) {  // It needs no network.
       tx.put({{"id", "task:1"}, {"title", "Check the pump"}});
       tx.text("task:1/notes").insert(0, "Valve 3 drips. ");
     })
      .value();

  doc.join_lan({.key = arguments[2]}).value();  // The devices nearby that have the same key.
  doc.connect(arguments[3]).value();            // The room, whenever it can be reached.
  std::cin.get();
  doc.close().value();
}
