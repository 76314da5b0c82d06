// A checklist for a crew in the field. It works alone, with whoever is on the LAN, and with a room.

#include <unistd.h>

#include <iostream>

#include "screen.hpp"

int main(int count, char** arguments) try {
  if (count < 4 || count > 6)
    throw std::invalid_argument("usage: checklist FOLDER USER TEAM_KEY [ROOM_URL [TOKEN]]");
  if (isatty(STDIN_FILENO) == 0) throw std::invalid_argument("checklist needs a terminal");

  auto document = ferry::Document::open(arguments[1], {.user = arguments[2]}).value();
  document.join_lan({.key = arguments[3]}).value();
  const std::string token = count > 5 ? arguments[5] : "";
  if (count > 4)
    document.connect(arguments[4], {.token = [token] { return std::string(token); }}).value();

  std::atomic<bool> has_changed = true;
  const auto redraw = [&](const auto& /*event*/) { has_changed = true; };
  const auto changes = document.on_change(redraw);
  const auto status = document.on_status(redraw);
  const auto presence = document.on_presence(redraw);

  Checklist checklist(document);
  checklist.look_at("");
  Screen(checklist).run(has_changed);
  document.close().value();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
