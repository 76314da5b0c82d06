// FERRY_ROUNDS sets the length of the run. FERRY_SEED replays its choices, though not its timing.
#include <poll.h>
#include <sys/inotify.h>

#include <csignal>
#include <iostream>
#include <random>
#include <thread>

#include "tests/process/support/author.hpp"
#include "tests/process/support/reserved_port.hpp"
#include "tests/process/support/settings.hpp"
#include "tests/simulation/dice.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view peer_key = "sixteen characters or more";

/// A server, three authors of which the first is the others' peer, and a witness that only listens
/// to the room. So all that the witness shows has been announced.
class Site {
 public:
  explicit Site(std::uint64_t seed) : dice_(seed) {
    server_.emplace(rooms_, room_port_.address());
    start_witness();
    for (const char name : authors) {
      authors_.emplace_back(name, folder_ / std::string(1, name), announcements_);
    }
    for (Author& author : authors_) link_up(author);
  }

  void play_round() {
    for (Author& author : authors_) change_links(author);
    for (Author& author : authors_) send_burst(author);
    if (dice_.one_in(8)) replace_witness();
    if (dice_.one_in(16)) create_server_after_kill();

    Author& chosen = dice_.pick(authors_);
    chosen.read_answers(dice_.below(chosen.unanswered()));
    pause_up_to(std::chrono::milliseconds(30));
    const std::size_t victims = dice_.below(10);
    const bool kills_server = victims < 5;
    const bool kills_device = victims >= 4;
    if (kills_server) kill_server();
    if (kills_device) chosen.kill();

    for (Author& author : authors_) author.read_answers(author.unanswered());
    if (kills_device) restart(chosen);
    if (!kills_server) return;
    check_store();
    restart_server();
  }

  void check_that_all_agree() {
    for (Author& author : authors_) author.process().sync_with(server_->url());
    std::vector<RpcProcess*> devices{&*witness_};
    for (Author& author : authors_) devices.push_back(&author.process());
    for (RpcProcess* device : devices) device->wait_for("room");
    kill_server();
    check_store();

    const StoredRoom room(rooms_);
    for (const Author& author : authors_) {
      CHECK(Work::found_in(room.contents, author.name()) == author.made());
    }
    for (RpcProcess* device : devices) {
      const Value status = device->call("status");
      CHECK(status["pending"] == 0);
      CHECK(status["undecided"] == 0);
      CHECK(status["clock"] == room.clock);
      CHECK(status["digest"] == fmt::format("{:016x}", room.digest));
      CHECK(Contents::of(*device) == room.contents);
    }
  }

  void print_tally() const {
    std::size_t edits = 0;
    for (const Author& author : authors_) edits += author.count_edits();
    std::cout << edits << " edits kept, " << announcements_.size() << " announced clocks\n";
    for (const auto& [event, count] : tally_) std::cout << count << ' ' << event << '\n';
  }

 private:
  Value room_url() const { return {{"url", server_->url()}}; }

  /// As often a very short time as a long one.
  void pause_up_to(std::chrono::microseconds longest) {
    std::this_thread::sleep_for(dice_.between(0, longest.count() >> dice_.below(6)) *
                                std::chrono::microseconds(1));
  }

  void link_to_peer(Author& author) {
    author.send("hang_up");
    author.send(&author == &authors_.front() ? "listen" : "dial",
                {{"address", peer_port_.address()}, {"key", peer_key}});
  }

  void link_up(Author& author) {
    if (!dice_.one_in(3)) author.send("connect", room_url());
    if (&author == &authors_.front() || dice_.one_in(2)) link_to_peer(author);
    author.read_answers(author.unanswered());
  }

  void change_links(Author& author) {
    if (dice_.one_in(4)) author.send("connect", room_url());
    if (dice_.one_in(8)) author.send("disconnect");
    if (&author != &authors_.front() && dice_.one_in(8)) link_to_peer(author);
    author.read_answers(author.unanswered());
  }

  void send_burst(Author& author) {
    for (auto edits = dice_.between(1, 12); edits > 0; --edits) {
      Edit edit{.appends = dice_.one_in(2), .types = dice_.one_in(2), .amends = dice_.one_in(3)};
      edit.drags = !edit.appends;
      author.send(edit);
      if (dice_.one_in(3)) author.send("flush");
      if (dice_.one_in(4)) author.send("status");
    }
  }

  /// Starts the program, and kills it soon after it first touches the folder.
  void kill_while_opening(const fs::path& folder, const Arguments& arguments) {
    const bool is_new = fs::create_directory(folder);
    const cli::Descriptor watch(::inotify_init1(IN_CLOEXEC));
    REQUIRE(::inotify_add_watch(watch.number(), folder.c_str(), IN_OPEN) >= 0);
    Running program(arguments);
    pollfd touched{watch.number(), POLLIN, 0};
    REQUIRE(::poll(&touched, 1, static_cast<int>(patience.count())) == 1);
    pause_up_to(std::chrono::milliseconds(is_new ? 4 : 1));
    REQUIRE(program.stop(SIGKILL).status == -SIGKILL);
    ++tally_[is_new ? "kills during a first opening" : "kills during a later opening"];
    if (!fs::exists(folder / "data.mdb")) ++tally_["kills that left a store half made"];
  }

  void kill_server_while_opening(const fs::path& folder) {
    kill_while_opening(folder, {"serve", "--data", folder, "--listen", "127.0.0.1:0"});
  }

  void create_server_after_kill() {
    const TempFolder parent;
    kill_server_while_opening(parent / "rooms");
    const ServeProcess server(parent / "rooms");
    succeed({"sync", parent / "device", server.url()});
  }

  void start_witness() {
    const fs::path folder = folder_ / "witness";
    fs::remove_all(folder);
    kill_while_opening(folder, {"rpc", folder, "--user", "witness"});
    witness_.emplace(folder, "witness");
    witness_->sync_with(server_->url());
  }

  void replace_witness() {
    witness_.reset();
    start_witness();
  }

  void restart(Author& author) {
    succeed({"check", author.folder()});
    if (dice_.one_in(4)) kill_while_opening(author.folder(), {"rpc", author.folder()});
    ++tally_["kills of a device"];
    if (author.restart() > 0) ++tally_["kills that took edits that were not flushed"];
    link_up(author);
  }

  void kill_server() {
    const Ended ended = server_->stop(SIGKILL);
    CAPTURE(ended);
    REQUIRE(ended.status == -SIGKILL);
    ++tally_["kills of the server"];
  }

  void restart_server() {
    if (dice_.one_in(4)) kill_server_while_opening(rooms_);
    server_.emplace(rooms_, room_port_.address());
    witness_->sync_with(server_->url());
  }

  /// With no device to help it, the store must have all that was announced, and nothing twice.
  void check_store() {
    succeed({"check", rooms_});
    const StoredRoom room(rooms_);
    note_status(witness_->call("status"), announcements_);
    for (Author& author : authors_) note_status(author.process().call("status"), announcements_);
    const auto& [clock, digest] = *announcements_.rbegin();
    REQUIRE(clock <= room.clock);
    if (clock == room.clock) REQUIRE(digest == fmt::format("{:016x}", room.digest));
    if (clock < room.clock) ++tally_["kills between a commit and its announcement"];

    const Contents seen = Contents::of(*witness_);
    for (const Author& author : authors_) {
      const Work announced = Work::found_in(seen, author.name());
      const Work stored = Work::found_in(room.contents, author.name());
      const Work made = author.made();
      CAPTURE(author.name(), announced, stored, made);
      REQUIRE(announced.is_start_of(stored));
      REQUIRE(stored.is_start_of(made));
      REQUIRE(stored.counted == std::ssize(stored.typed));
    }
  }

  simulation::Dice dice_;
  TempFolder folder_;
  fs::path rooms_ = folder_ / "rooms";
  ReservedPort room_port_;
  ReservedPort peer_port_;
  Announcements announcements_;
  std::optional<ServeProcess> server_;
  std::optional<RpcProcess> witness_;
  std::deque<Author> authors_;
  std::map<std::string, int> tally_;
};

}  // namespace

TEST_CASE("kill -9 at random moments loses and doubles no flushed edit and no announced ruling") {
  const std::uint64_t seed = setting("FERRY_SEED", std::random_device()());
  const std::uint64_t rounds = setting("FERRY_ROUNDS", is_sanitized ? 25 : 200);
  std::cout << rounds << " rounds of kill -9 with FERRY_SEED=" << seed << '\n' << std::flush;
  Site site(seed);
  for (std::uint64_t round = 1; round <= rounds; ++round) {
    CAPTURE(seed, round);
    site.play_round();
  }
  site.check_that_all_agree();
  site.print_tally();
}

}  // namespace ferry::test
