#pragma once

#include <ferry/document.hpp>

#include "engine/device_node.hpp"
#include "engine/peer_links.hpp"
#include "engine/record_watchers.hpp"
#include "engine/room_link.hpp"
#include "engine/signal.hpp"

namespace ferry::engine {

/// What stands behind a `Document`, whose header says what each call means. Errors are thrown.
class DocumentCore final : public std::enable_shared_from_this<DocumentCore>,
                           private Driver::Owner {
 public:
  struct Signals {
    explicit Signals(Runtime& runtime);

    Signal<Change> change;
    Signal<Refusal> refusal;
    Signal<Status> status;
    Signal<Progress> progress;
    Signal<Value> message;
    Signal<std::vector<Presence>> presence;
    Signal<std::string> send;
    Signal<Update> update;
  };

  DocumentCore(std::unique_ptr<Storage> storage, rebase::SchemaPtr schema, DocumentOptions options);
  ~DocumentCore() override {
    std::ignore = attempt([this] { close(); });
  }

  void close();
  /// Closes it now if it may, and otherwise as soon as it can.
  void abandon();

  std::optional<Value> get(std::string_view id);
  std::vector<Value> list(std::string_view type);
  Value read(SharedKind kind, std::string_view name);
  EditId transact(const std::function<void(Transaction&)>& edit, HistoryMode mode);
  std::string mark(std::string id);
  void travel(const std::function<void(History&)>& move);
  void flush();

  Ruling wait_for_ruling(EditId edit, std::chrono::milliseconds timeout);
  Subscription on_ruling(EditId edit, std::function<void(const Ruling&)> listener);
  std::vector<Refusal> refusals();
  void dismiss(std::uint64_t refusal);
  EditId retry(std::uint64_t refusal);

  void set_presence(Value value);
  std::vector<Presence> presence();

  std::string save();
  std::string save_shared();
  void load(std::string_view saved_state);
  void receive(std::string_view message);
  ReplicaCounters vector_clock();
  std::vector<Update> updates_since(const ReplicaCounters& clock);
  PeerLink open_link(Transport transport);

  /// Runs work there and waits for it, unless the app may not come in.
  void on_network_thread(const std::function<void()>& work);

  void connect(std::string_view url, ConnectOptions options);
  void disconnect();
  std::uint16_t listen(std::string_view address, const PeerOptions& options);
  void dial(std::string_view address, const PeerOptions& options);
  std::uint16_t join_lan(const LanOptions& options);
  void hang_up();
  void wait_for_room(std::chrono::milliseconds timeout);
  void wait_for_peers(std::chrono::milliseconds timeout);
  void suspend();
  void resume();
  void network_changed();

  Status status();
  Subscription watch(std::string_view type_or_id, std::function<void(const Change&)> listener);
  Subscription on_status(std::function<void(const Status&)> listener);
  Signals& signals() { return signals_; }

 private:
  void before_step() override;
  void after_step() override;
  void mend_store(const Error& /*damage*/) override { node_.mend(runtime_.storage()); }
  void on_progress(const Progress& progress) override { signals_.progress.emit(progress); }

  template <class Work>
  auto look(Work work);
  template <class Work>
  auto step(Work work);
  void change_links(const std::function<void()>& change);
  void add_link(const std::function<void()>& add);
  void refuse_if_suspended() const;
  void restart_links();
  void on_links_changed();
  static SteadyTime deadline_after(std::chrono::milliseconds timeout);
  bool is_decided(Dot dot);
  void publish_rulings();
  void publish_status();
  Status status_without_bytes();
  Status with_bytes(Status status);
  [[noreturn]] void time_out(std::string_view awaited, const std::optional<Error>& cause) const;

  Runtime runtime_;
  Gate gate_{runtime_.shares_threads()};
  ReplicaProof proof_{random_number()};
  DeviceNode node_;
  Driver driver_;
  RoomLink room_;
  PeerLinks peers_;
  bool is_suspended_ = false;
  Signals signals_;
  RecordWatchers watchers_{runtime_};
  std::map<Dot, Signal<Ruling>> awaited_;
  Status published_status_;
};

/// Throws unless this may be a user's name.
void require_user(std::string_view user);

}  // namespace ferry::engine
