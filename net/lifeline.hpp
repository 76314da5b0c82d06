#pragma once

#include <memory>
#include <utility>

namespace ferry::net {

/// A member that lets its owner hand out callbacks which do nothing once the owner is gone.
class Lifeline {
 public:
  Lifeline() = default;
  Lifeline(const Lifeline&) = delete;
  Lifeline& operator=(const Lifeline&) = delete;

  template <class Callback>
  auto guard(Callback callback) const {
    return [owner = std::weak_ptr(token_), callback = std::move(callback)](auto&&... args) mutable {
      if (!owner.expired()) callback(std::forward<decltype(args)>(args)...);
    };
  }

  /// Disarms the callbacks that have been guarded so far.
  void cut() { token_ = std::make_shared<char>(); }

 private:
  std::shared_ptr<char> token_ = std::make_shared<char>();
};

}  // namespace ferry::net
