#pragma once

#include <memory>
#include <utility>

#include <ferry/result.hpp>

namespace ferry {

namespace engine {
class DocumentCore;
class Threads;
}  // namespace engine

/// Background threads for any number of documents: one each for the network, the disk, listeners
/// and tokens. Copies share them, and they end with the last copy and the last document.
///
/// The documents take turns, so a slow listener or a long transaction delays them all. Inside a
/// transaction of any document, these can only be read.
class SharedRuntime {
 public:
  static Result<SharedRuntime> start();

 private:
  friend class engine::DocumentCore;
  explicit SharedRuntime(std::shared_ptr<engine::Threads> threads) : threads_(std::move(threads)) {}

  std::shared_ptr<engine::Threads> threads_;
};

}  // namespace ferry
