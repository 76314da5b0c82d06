#pragma once

#include "engine/gate.hpp"
#include "engine/node.hpp"
#include "engine/runtime.hpp"
#include "engine/wire.hpp"

namespace ferry::engine {

/// Runs one node on real sockets and a real disk. It works through rounds, one at a time: seal,
/// commit, send. What the node does meanwhile gathers for the next, which is the group commit.
class Driver {
 public:
  /// All are called on the network thread, and all but the last with the gate locked.
  class Owner {
   public:
    virtual ~Owner() = default;
    virtual void before_step() = 0;
    virtual void on_round_begun() {}
    virtual void on_round_durable() {}
    /// The node or the driver's own state may have changed.
    virtual void after_step() = 0;
    /// A commit has found the store damaged. If it can be mended, this writes it anew, with all
    /// that the node has done. Otherwise it throws. The node has no link.
    virtual void mend_store(const Error& damage) { throw Failure(damage); }
    virtual void on_progress(const Progress& /*progress*/) {}
  };

  /// Called on the network thread with the gate locked.
  struct LinkEvents {
    std::function<void()> on_greeted;
    std::function<void(const Error& why)> on_closed;
    /// Sees each message before the node does. If it throws, the link closes. May be empty.
    std::function<void(const Message& message)> on_message;
  };

  Driver(Runtime& runtime, Gate& gate, Node& node, Owner& owner);

  const Traffic& traffic() const { return traffic_; }
  Traffic& traffic() { return traffic_; }

  // On the network thread.

  LinkId attach(std::unique_ptr<net::Connection> connection, Role far_role, LinkEvents events,
                const std::optional<Grant>& grant = {});
  /// Closes a link, if it is still open, tells the other side why, and calls `on_closed`.
  void dismiss(LinkId id, const Error& why);
  /// Closes a link, if it is still open, without calling `on_closed`.
  void detach(LinkId id);
  void detach_all(Role far_role);
  /// Once it has no link: leaves the thread for good, so that any thread may destroy it.
  void stop();

  // With the gate locked.

  /// The node has something to store or send.
  void wake();
  /// The same, when somebody is waiting, so the next round does not wait for more to gather.
  void hurry();
  /// Waits for all that the node has done to be durable. Throws what the disk said.
  void flush(Gate::Lock& held);
  const std::optional<Error>& storage_error() const { return storage_error_; }
  /// Whether it has no link and nothing under way, and so may be destroyed.
  bool is_idle() const { return links_.empty() && !is_awake_ && !round_; }

 private:
  struct Link {
    Role far_role = Role::device;
    std::unique_ptr<Wire> wire;
    LinkEvents events;
    std::unique_ptr<net::Timer> hello_timer;  ///< Gone once the hello has come.
    bool is_paused = false;
  };

  void receive(LinkId id, Message message);
  void drop(LinkId id, const Error& why, bool says_goodbye);
  void post(net::Task task);
  void begin_round();
  void submit();
  void finish_round(Result<> committed);
  Result<> mend(const Error& damage);
  void note_failure(const Error& error);
  void resume_after(std::chrono::microseconds delay);
  void rest();
  void send(const Outgoing& outgoing, SharedFrames& shared);

  Runtime& runtime_;
  Gate& gate_;
  Node& node_;
  Owner& owner_;
  Traffic traffic_;
  std::map<LinkId, Link> links_;
  LinkId last_link_{};
  net::Timer timer_;
  net::Timer rest_timer_;
  const std::shared_ptr<bool> has_stopped_ = std::make_shared<bool>();

  std::optional<Round> round_;
  bool is_awake_ = false;  ///< A round is wanted, and will begin with no further call.
  bool is_hurried_ = false;
  bool is_resting_ = false;
  std::size_t steps_ = 0;  ///< Since the last round began.
  SteadyTime rest_until_;
  bool awaits_retry_ = false;
  std::uint64_t rounds_begun_ = 0;
  std::uint64_t rounds_durable_ = 0;
  std::uint64_t failed_commits_ = 0;
  std::optional<Error> storage_error_;
  Error last_failure_;
  std::optional<Error> lasting_damage_;
};

}  // namespace ferry::engine
