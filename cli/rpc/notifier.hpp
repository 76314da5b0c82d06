#pragma once

#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/document.hpp>

namespace ferry::cli::rpc {

/// Prints a document's events as JSON-RPC notifications.
class Notifier {
 public:
  /// Starts listening, unless it has. What it hears is held back until `release`.
  void subscribe(Document& document);

  /// Called after each answer, so that no notification overtakes the answer to `subscribe`.
  void release();

 private:
  void notify(std::string_view method, Value params);

  std::mutex mutex_;
  bool is_holding_ = true;
  std::vector<std::string> held_;
  std::vector<Subscription> subscriptions_;  // Last, so that they end before the rest.
};

}  // namespace ferry::cli::rpc
