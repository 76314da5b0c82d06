#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/ids.hpp"
#include "core/limits.hpp"

namespace ferry::tldraw {

/// JSON text that is encoded once, whatever the number of recipients.
using SharedText = std::shared_ptr<const std::string>;

inline SharedText share(std::string text) {
  return std::make_shared<const std::string>(std::move(text));
}

/// What one web client has yet to be sent. The first event goes at once, and those that follow
/// within `limits::room_batch_interval` go together at its end.
class Outbox {
 public:
  /// The reply to `connect`, which makes up for all that was waiting.
  void start_with(std::string reply);
  void add_event(SharedText event) { add({std::move(event), true}); }
  /// It goes at once, behind the events so far.
  void add_message(SharedText message);
  /// It goes at once, ahead of them.
  void add_pong();

  /// Too much was waiting, and has been dropped. Only a new connection can catch the client up.
  bool has_overflowed() const { return has_overflowed_; }

  /// The messages that are due.
  std::vector<std::string> take(SteadyTime now);
  std::vector<std::string> take_all();
  /// When the events that `take` has left are due.
  std::optional<SteadyTime> due() const;

 private:
  struct Item {
    SharedText text;
    bool is_event = false;
  };

  void add(Item item);
  bool make_room(std::size_t bytes);
  std::vector<std::string> take_urgent();
  void take_items(std::vector<std::string>& out);

  std::optional<std::string> reply_;
  std::size_t pongs_ = 0;
  std::vector<Item> items_;
  std::size_t bytes_ = 0;  ///< Of the items and the pongs.
  SteadyTime not_before_;
  bool has_overflowed_ = false;
};

}  // namespace ferry::tldraw
