#pragma once

#include "engine/driver.hpp"
#include "net/dialer.hpp"
#include "net/listener.hpp"

namespace ferry::engine {

/// A device's listeners and dialers for peers. It is changed on the network thread, and read under
/// the gate.
class PeerLinks {
 public:
  /// `on_change` is called with the gate locked.
  PeerLinks(Runtime& runtime, Gate& gate, Driver& driver, std::function<void()> on_change)
      : runtime_(runtime), gate_(gate), driver_(driver), on_change_(std::move(on_change)) {}

  bool is_active() const { return !listeners_.empty() || !dials_.empty(); }
  /// Whether some dialer has yet to finish its first attempt.
  bool is_starting() const;
  const std::optional<Error>& error() const { return error_; }

  std::uint16_t listen(const net::Address& address, const net::PeerKey& key);
  void dial(const net::Address& address, const net::PeerKey& key);
  /// Links to a peer over a connection that has been made.
  LinkId attach(std::unique_ptr<net::Connection> connection,
                std::function<void(const Error& why)> after_close);
  void hang_up();

 private:
  struct Dial {
    net::PeerKey key;
    std::unique_ptr<net::Dialer> dialer;
    LinkId link{};
    bool has_tried = false;
  };

  net::Reply answer(const net::Request& request);
  void report(std::optional<Error> error);

  Runtime& runtime_;
  Gate& gate_;
  Driver& driver_;
  std::function<void()> on_change_;
  std::vector<std::unique_ptr<net::Listener>> listeners_;
  std::map<std::string, Dial> dials_;  ///< By address.
  std::optional<Error> error_;
};

}  // namespace ferry::engine
