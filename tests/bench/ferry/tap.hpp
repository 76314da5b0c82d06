#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>

#include <ferry/document.hpp>

namespace ferry::bench {

/// A peer link whose two ends can be timed apart. Once the documents are in step, what the sender
/// sends is kept here, and what the receiver sends is dropped.
class Tap {
 public:
  Tap(Document& sender, Document& receiver);

  /// Waits until the sender has sent all that it has, and returns the frames since the last call.
  std::vector<std::string> take();
  /// Waits for one frame.
  std::string take_next();
  void deliver(const std::vector<std::string>& frames);

 private:
  void pass(std::optional<PeerLink>& link, std::string_view frame);

  Document& sender_;
  std::mutex mutex_;
  std::condition_variable arrived_;
  bool is_diverted_ = false;
  std::vector<std::string> frames_;
  std::optional<PeerLink> to_receiver_;
  std::optional<PeerLink> to_sender_;
};

}  // namespace ferry::bench
