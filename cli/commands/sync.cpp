#include <filesystem>
#include <optional>
#include <utility>
#include <vector>

#include "cli/commands.hpp"
#include "cli/failure.hpp"
#include "cli/log.hpp"
#include "cli/sync/progress_bar.hpp"
#include "cli/sync/tally.hpp"
#include "cli/sync/watch.hpp"
#include "cli/sync/watchdog.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {
namespace {

[[noreturn]] void give_up(const Status& status) {
  const Error silence = {ErrorCode::timed_out, status.room == RoomState::online
                                                   ? "it has stopped answering"
                                                   : "it did not answer in time"};
  fail_at("cannot sync with the room",
          status.storage_error.value_or(status.room_error.value_or(silence)));
}

void wait_until_synced(Document& document, Seconds timeout) {
  Watchdog watchdog(timeout, Watchdog::Clock::now());
  const Subscription transfers =
      document.on_progress([&](const Progress&) { watchdog.note_transfer(); });
  const auto check_progress = [&] {
    const Status status = document.status().value();
    if (watchdog.is_stuck(status, Watchdog::Clock::now())) give_up(status);
  };
  supervise(document, [&] { return document.wait_for_room(longest_wait); }, check_progress);
}

/// Prints what arrives, and requests a stop if the room will not have this document.
std::vector<Subscription> watch(Document& document) {
  std::vector<Subscription> listeners = print_arrivals(document);
  listeners.push_back(document.on_status([](const Status& status) {
    if (status.room == RoomState::refused) request_stop();
  }));
  return listeners;
}

void wait_until_stopped(const Document& document) {
  wait_for_stop();
  const Status status = document.status().value();
  if (status.room == RoomState::refused) give_up(status);
}

}  // namespace

void run_sync(const Target& target, const SyncOptions& options) {
  if (options.watch) start_log(LogLevel::info);
  catch_stop_signals();
  ConnectOptions access = connect_options(options.access);
  const bool is_new = !std::filesystem::exists(target.folder);
  Document document = open_or_create(target);

  Tally tally(document);
  std::optional<ProgressBar> bar(document);
  const auto watching = options.watch ? watch(document) : std::vector<Subscription>();
  if (const Result<> started = document.connect(options.url, std::move(access)); !started) {
    // A mistyped URL must not leave an empty document behind.
    if (is_new && document.close()) std::filesystem::remove_all(target.folder);
    throw Failure(started.error());
  }

  options.watch ? wait_until_stopped(document) : wait_until_synced(document, options.timeout);
  bar.reset();
  tally.close_and_report();
}

}  // namespace ferry::cli
