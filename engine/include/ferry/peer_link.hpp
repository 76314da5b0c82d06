#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include <ferry/result.hpp>

namespace ferry {

namespace engine {
class AppLink;
class DocumentCore;
}  // namespace engine

/// A transport of the app's own, such as Bluetooth or a relay. It must deliver each frame whole,
/// once and in order, or else close the link. Ferry does not encrypt it, authenticate it or ping
/// it. Both functions are called like listeners.
struct Transport {
  /// Takes a frame of up to 1 MiB for the other side's `PeerLink::receive`. More come only as fast
  /// as it returns. If it throws, the link closes.
  std::function<void(std::string_view frame)> send;
  /// The link has ended, other than by `PeerLink::close`. May be empty.
  std::function<void(const Error& why)> on_closed;
};

/// A whole peer link over a `Transport`. Any thread may call it. Destroying it closes it.
class PeerLink {
 public:
  PeerLink(PeerLink&& other) noexcept;
  PeerLink& operator=(PeerLink&& other) noexcept;
  ~PeerLink();

  /// Takes a frame from the other side. A bad one closes the link, and is the error.
  Result<> receive(std::string_view frame);
  /// After this, the transport's functions are not called again.
  void close();

 private:
  friend class engine::DocumentCore;
  explicit PeerLink(std::shared_ptr<engine::AppLink> link);

  std::shared_ptr<engine::AppLink> link_;
};

}  // namespace ferry
