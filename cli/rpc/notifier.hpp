#pragma once

#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/document.hpp>

namespace ferry::cli::rpc {

/// Prints a document's events as JSON-RPC notifications.
class Notifier {
 public:
  /// Starts listening to what it does not hear yet. All is held back until `release`.
  void subscribe(Document& document, bool with_updates);

  /// Called after each answer, so that no notification overtakes the answer to `subscribe`.
  void release();

 private:
  void hold();
  void notify(std::string_view method, Value params);

  std::mutex mutex_;
  bool is_holding_ = false;
  std::vector<std::string> held_;
  // Last, so that they end before the rest.
  std::vector<Subscription> subscriptions_;
  std::optional<Subscription> updates_;
};

}  // namespace ferry::cli::rpc
