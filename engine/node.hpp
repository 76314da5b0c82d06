#pragma once

#include <chrono>
#include <map>

#include "core/tables.hpp"
#include "engine/messages.hpp"
#include "engine/record_feed.hpp"

namespace ferry::engine {

enum class LinkId : std::uint64_t {};

using SteadyTime = std::chrono::steady_clock::time_point;

/// Tests shrink these, so that rare paths are common.
struct NodeTuning {
  rebase::Retention retention;
  std::size_t push_batch_bytes = limits::push_batch_bytes;
};

struct Outgoing {
  LinkId link;
  Message message;  ///< After a `Goodbye`, the link is to be closed.
};

/// Rows to commit, and messages that speak of those rows and so must wait for that commit.
class Round {
 public:
  Round(StagedRows& rows, std::optional<RowBatch> batch, std::vector<Outgoing> messages)
      : rows_(&rows), batch_(std::move(batch)), messages_(std::move(messages)) {}

  const std::optional<RowBatch>& batch() const { return batch_; }

  /// Call this once the batch, if any, is durable. Only then are the messages to be had, and only
  /// then may another round begin.
  std::vector<Outgoing> committed() && {
    rows_->forget_sealed();
    return std::move(messages_);
  }

 private:
  StagedRows* rows_;
  std::optional<RowBatch> batch_;
  std::vector<Outgoing> messages_;
};

/// A device or a room, as the link protocol sees it. It does no I/O and reads no clock: it takes
/// messages and the time, and gives back rounds. One thread at a time may use it.
class Node {
 public:
  Node(const Storage& storage, std::string space) : tables_(storage, std::move(space)) {}
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node() = default;

  virtual Role role() const = 0;

  void open_link(LinkId id, Role far_role) { links_[id].far_role = far_role; }
  void close_link(LinkId id) { links_.erase(id); }
  /// A congested link is left out of rounds.
  void set_congested(LinkId id, bool is_congested) { links_.at(id).is_congested = is_congested; }

  /// If it throws, nothing has changed and the link is to be closed.
  void receive(LinkId id, Message message, WallTime now);

  Round begin_round(SteadyTime now);
  /// When a link that the last round held back will be due.
  std::optional<SteadyTime> next_due() const { return next_due_; }

  std::size_t unwritten_bytes() { return tables_.rows().staged_bytes(); }

 protected:
  struct Link {
    Role far_role = Role::device;
    bool is_greeted = false;
    bool has_made_hello = false;
    std::optional<Hello> unsent_hello;
    bool is_congested = false;
    SteadyTime not_before;

    ReplicaId replica{};
    std::string user;
    RecordFeed feed;

    /// Small messages that go ahead of the feed, and the app's, which go behind it.
    std::vector<Message> notices;
    std::vector<Value> customs;
    std::size_t custom_bytes = 0;

    std::uint64_t probe_to_answer = 0;
    std::uint64_t probe_sent = 0;
    std::uint64_t probe_answered = 0;
  };

  Tables& tables() { return tables_; }
  std::map<LinkId, Link>& links() { return links_; }

  [[noreturn]] static void refuse_message();

 private:
  virtual Hello hello() = 0;
  virtual void greet(Link& link, const Hello& hello, WallTime now) = 0;
  virtual void handle(Link& link, Message& message, WallTime now) = 0;
  /// Adds what the far end lacks, or the first part of it. Returns whether that was all.
  virtual bool feed(Link& link, std::vector<Message>& out) = 0;
  /// The least time between two sends to one link.
  virtual std::chrono::microseconds send_interval() const = 0;
  /// Whether a link that is not due yet has something coming.
  virtual bool has_news_for(const Link& link) = 0;

  void make_hello(Link& link);
  void receive_hello(Link& link, Hello& hello, WallTime now);
  std::vector<Message> messages_for(Link& link, SteadyTime now);

  Tables tables_;
  std::map<LinkId, Link> links_;
  std::optional<SteadyTime> next_due_;
};

}  // namespace ferry::engine
