#pragma once

#include <atomic>

#include "checklist.hpp"

/// Shows a checklist on the whole terminal, and takes keys until the user quits.
class Screen {
 public:
  explicit Screen(Checklist& checklist);
  Screen(const Screen&) = delete;
  Screen& operator=(const Screen&) = delete;
  ~Screen();

  /// It draws again whenever any thread sets `has_changed`.
  void run(std::atomic<bool>& has_changed);

 private:
  enum class Typing : std::uint8_t { nothing, item, note };

  void command(int key);
  void type(int key);
  void select(std::ptrdiff_t index);
  void draw();
  void draw_items(int room);

  Checklist& checklist_;
  std::vector<Item> items_;
  std::ptrdiff_t index_ = 0;
  std::string selected_;  ///< By id, so that it stays put when others add items.
  Typing typing_ = Typing::nothing;
  std::string typed_;
  std::string problem_;
  bool has_quit_ = false;
};
