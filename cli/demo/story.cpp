#include "cli/demo/story.hpp"

#include <algorithm>
#include <memory>
#include <random>

#include <ferry/json.hpp>

#include "cli/demo/device.hpp"
#include "cli/demo/scratch_folder.hpp"
#include "cli/failure.hpp"
#include "cli/output.hpp"
#include "cli/text.hpp"

namespace ferry::cli::demo {
namespace {

constexpr std::string_view job_id = "demo_job:pump";

template <class... Args>
void say(fmt::format_string<Args...> format, Args&&... args) {
  print_line(fmt::format(format, std::forward<Args>(args)...));
}

void require(bool holds, std::string_view otherwise) {
  if (!holds) fail(ErrorCode::internal, "the demo went wrong: {}", otherwise);
}

/// Other users of this machine can reach loopback too, so even this key is not guessable.
std::string random_key() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

Value note(std::string_view name, std::string_view text) {
  return {{"id", fmt::format("demo_note:{}", name)}, {"text", text}};
}

/// Takes the job, on condition that nobody has.
void claim_job(Device& device) {
  const Array owner = {"owner"};
  device.transact({
      {{"op", "expect"}, {"id", job_id}, {"path", owner}, {"value", nullptr}},
      {{"op", "assign"}, {"id", job_id}, {"path", owner}, {"value", device.name()}},
  });
}

std::string owner_seen_by(Device& device) {
  return device.call("get", {{"id", job_id}})["owner"].as_string();
}

class Story {
 public:
  explicit Story(const Board& board) : board_(board) {}

  void tell() {
    say("A room and three devices: four processes on loopback, each with its own files.");
    all_meet_in_the_room();
    the_room_goes_down();
    two_devices_work_together();
    one_is_killed();
    the_other_ferries();
    the_refusal_comes_back();
    all_agree();
    for (Device* device : {&ada_, &ben_, &cy_}) device->process().stop();
    room_->stop();
  }

 private:
  void all_meet_in_the_room() {
    start_room();
    say("");
    say("1. The room is up at {}.", url_);
    cy_.put({{{"id", job_id}, {"title", "Check the pump"}, {"owner", nullptr}}});
    for (Device* device : {&cy_, &ada_, &ben_}) device->sync_with_room(url_);
    require(ada_.records() == cy_.records() && ben_.records() == cy_.records(),
            "the job did not reach everyone");
    say("   Ada, Ben and Cy all see a job with no owner. Ada and Ben drive out of range.");
    ada_.call("disconnect");
    ben_.call("disconnect");
  }

  void the_room_goes_down() {
    claim_job(cy_);
    cy_.sync_with_room(url_);
    require(cy_.call("refusals") == Array(), "the room refused the first claim");
    cy_.call("disconnect");
    room_->stop();
    say("2. {} claims the job and the room commits that. Then the room goes down.",
        owner_seen_by(cy_));
  }

  void two_devices_work_together() {
    ada_.put(board_.records);
    claim_job(ada_);
    ben_.put({note("ben", "Valve 3 drips")});
    say("3. Offline, Ada adds {} ({})", board_.name, counted(board_.records.size(), "record"));
    say("   and claims the job, if it has no owner. Ben writes a note.");

    ada_.link_to(ben_, key_);
    const Array records = ben_.records();
    require(ada_.records() == records, "Ada and Ben differ after syncing directly");
    say("   They link directly. Both see {}, and {} as the job's owner.",
        counted(records.size(), "record"), owner_seen_by(ben_));
  }

  void one_is_killed() {
    ada_.call("hang_up");
    ben_.call("hang_up");
    ada_.put({note("ada", "Bring a new seal")});
    ada_.call("flush");
    const Array records = ada_.records();
    const std::uint64_t pending = ada_.pending();
    ada_.process().kill();
    say("4. Alone, Ada writes a note. Her process {} is killed with SIGKILL.",
        ada_.process().process_id());

    ada_.restart();
    require(ada_.records() == records && ada_.pending() == pending, "Ada lost work in the crash");
    say("   Process {} comes back with all {} and {}.", ada_.process().process_id(),
        counted(records.size(), "record"), counted(pending, "pending push"));
    ada_.link_to(ben_, key_);
  }

  void the_other_ferries() {
    const std::uint64_t carried = ben_.pending();
    require(carried == ada_.pending(), "Ben does not hold all of Ada's pushes");
    start_room();
    ben_.sync_with_room(url_);
    require(ben_.pending() == 0, "the room did not rule on all that Ben carried");
    say("5. The room returns. Only Ben reaches it, and carries {}: his and Ada's.",
        counted(carried, "push"));
  }

  void the_refusal_comes_back() {
    ada_.sync_with_peers();
    const Array refusals = ada_.call("refusals").as_array();
    require(ada_.call("status")["room"] == "offline", "Ada has a link to the room");
    require(refusals.size() == 1 && refusals.front()["reason"] == "guard_failed",
            "Ada did not hear that her claim, and nothing else, was refused");
    require(owner_seen_by(ada_) == cy_.name(), "the first claim did not win");
    say("6. Ada has no link to the room, but hears through Ben that it refused her claim:");
    say("   {}: {}", refusals.front()["reason"].as_string(),
        refusals.front()["message"].as_string());
    say("   She now sees {} as the owner, and keeps the refused edit.", owner_seen_by(ada_));
  }

  void all_agree() {
    cy_.sync_with_room(url_);
    say("7. Cy, who has only ever talked to the room, catches up.");
    const Array records = cy_.records();
    const Value digest = cy_.call("status")["digest"];
    bool all_match = true;
    for (Device* device : {&ada_, &ben_, &cy_}) {
      const Array own = device->records();
      const Value status = device->call("status");
      say("   {:<4} {}, {} pending, clock {}, digest {}", device->name(),
          counted(own.size(), "record"), status["pending"].as_int(), status["clock"].as_int(),
          status["digest"].as_string());
      all_match = all_match && own == records && status["digest"] == digest;
    }
    require(all_match, "the devices' records or digests differ");
    require(holds_board(records), "the board did not arrive whole");
    say("");
    say("All digests match, and so does every record.");
  }

  void start_room() {
    const std::filesystem::path data = folder_.path() / "room";
    std::vector<std::string> arguments = {"serve", "--data", data, "--listen", "127.0.0.1:0"};
    room_ = std::make_unique<Actor>("the room", std::move(arguments), data.string() + ".log");
    const std::string listening = room_->read_line();
    url_ = listening.substr(listening.find(' ') + 1) + "/rooms/demo";
  }

  bool holds_board(const Array& sorted_records) const {
    const auto id_of = [](const Value& record) -> std::string_view {
      return record["id"].as_string();
    };
    return std::ranges::all_of(board_.records, [&](const Value& record) {
      const auto found = std::ranges::lower_bound(sorted_records, id_of(record), {}, id_of);
      return found != sorted_records.end() && *found == record;
    });
  }

  const Board& board_;
  std::string key_ = random_key();
  std::string url_;
  ScratchFolder folder_;  // Before the processes, so that it is removed after they have ended.
  std::unique_ptr<Actor> room_;
  Device ada_{"Ada", folder_.path()};
  Device ben_{"Ben", folder_.path()};
  Device cy_{"Cy", folder_.path()};
};

}  // namespace

void tell_story(const Board& board) { Story(board).tell(); }

}  // namespace ferry::cli::demo
