#pragma once

#include <set>

#include "engine/driver.hpp"
#include "engine/lan.hpp"
#include "net/dialer.hpp"
#include "net/listener.hpp"

namespace ferry::engine {

/// A device's listeners and dialers for peers. It is changed on the network thread, and read under
/// the gate.
class PeerLinks {
 public:
  /// `on_change` is called with the gate locked.
  PeerLinks(Runtime& runtime, Gate& gate, Driver& driver, Node& node,
            std::function<void()> on_change)
      : runtime_(runtime),
        gate_(gate),
        driver_(driver),
        node_(node),
        on_change_(std::move(on_change)) {}

  bool is_active() const { return !doors_.empty() || !dials_.empty() || lan_place_; }
  /// Whether some dialer has yet to finish its first attempt.
  bool is_starting() const;
  const std::optional<Error>& error() const { return error_; }
  std::optional<Error> lan_error() const { return lan_ ? lan_->error() : std::nullopt; }

  std::uint16_t listen(const net::Address& address, const net::PeerKey& key);
  void dial(const net::Address& address, const net::PeerKey& key);
  /// Listens and discovers, in place of any earlier call. With no address, it listens everywhere.
  std::uint16_t join_lan(std::optional<net::Address> address, const net::PeerKey& key,
                         std::shared_ptr<Discovery> discovery);
  /// Links to a peer over a connection that has been made.
  LinkId attach(std::unique_ptr<net::Connection> connection,
                std::function<void(const Error& why)> after_close);
  void hang_up();
  /// Closes every link and socket, and remembers what the app asked for.
  void pause();
  /// Listens where it does not, and dials and discovers anew. It does all that it can before it
  /// throws for an address that cannot be bound.
  void restart();

  // For the `Lan`.

  /// Hears who said hello on a link, or nothing if it closed first.
  using Met = std::function<void(std::optional<ReplicaId> replica)>;

  static net::Url url_of_found(const net::Address& address);
  Gate::Lock lock() { return gate_.lock(); }
  const LinkedPeers& linked() const { return linked_; }
  void attach_found(std::unique_ptr<net::Connection> connection, Met on_met);
  void close_spare(LinkId link);
  void report(std::optional<Error> error);
  void note_change() { on_change_(); }

 private:
  struct Door {
    net::Address address;  ///< With the port that it was given.
    net::PeerKey key;
    std::unique_ptr<net::Listener> listener;
  };

  struct LanPlace {
    std::optional<net::Address> address;
    net::PeerKey key;
    std::shared_ptr<Discovery> discovery;
  };

  struct Dial {
    net::Address address;
    net::PeerKey key;
    std::unique_ptr<net::Dialer> dialer;
    LinkId link{};
    bool has_tried = false;
  };

  struct Purpose {
    LinkedPeer::Way way = LinkedPeer::Way::by_app;
    Met on_met;
    std::function<void(const Error& why)> after_close;
  };

  struct Attached {
    Purpose purpose;
    std::string address;
    LinkId id{};
  };

  std::unique_ptr<net::Listener> new_listener(const net::Address& address, const net::PeerKey& key);
  net::Reply answer(const net::Request& request);
  LinkId attach_for(std::unique_ptr<net::Connection> connection, Purpose purpose);
  void on_greeted(const Attached& link);
  void on_closed(const Attached& link, const Error& why);
  void start_dial(Dial& dial);
  std::uint16_t enter_lan(const LanPlace& place);
  void leave_lan();

  Runtime& runtime_;
  Gate& gate_;
  Driver& driver_;
  Node& node_;
  std::function<void()> on_change_;
  std::vector<Door> doors_;
  std::map<std::string, Dial> dials_;  ///< By address.
  LinkedPeers linked_;
  std::set<LinkId> found_;  ///< The links that discovery has brought about, greeted or not.
  std::optional<LanPlace> lan_place_;
  std::unique_ptr<net::Listener> lan_listener_;
  std::unique_ptr<Lan> lan_;
  std::optional<Error> error_;
};

}  // namespace ferry::engine
