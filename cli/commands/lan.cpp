#include <cstdint>
#include <filesystem>
#include <mutex>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "cli/access/secret_file.hpp"
#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/output.hpp"
#include "cli/sync/watch.hpp"
#include "cli/system/stop_signal.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

Result<std::uint16_t> join(Document& document, const std::string& key,
                           const LanCommandOptions& options) {
  for (const std::string& address : options.peers) {
    if (const Result<> dialled = document.dial(address, {key}); !dialled) return dialled.error();
  }
  return document.join_lan({key, options.address});
}

}  // namespace

void run_lan(const Target& target, const LanCommandOptions& options) {
  start_log(LogLevel::info);
  catch_stop_signals();
  const std::string key =
      options.key_file.empty() ? options.key : read_secret_file(options.key_file);
  const bool is_new = !std::filesystem::exists(target.folder);
  Document document = open_or_create(target);

  std::mutex first_line;  // Listeners run in order, so the first holds up the rest.
  const auto arrivals = print_arrivals(document);
  const Subscription counting =
      document.on_status([&first_line, peers = std::uint64_t{0}](const Status& status) mutable {
        const std::scoped_lock waiting(first_line);
        if (std::exchange(peers, status.peers) != status.peers && !stop_requested()) {
          print_line_or_stop(counted(status.peers, "peer"));
        }
      });
  std::unique_lock starting(first_line);
  const Result<std::uint16_t> port = join(document, key, options);
  if (port) print_line(fmt::format("listening on port {}", *port));
  starting.unlock();
  if (!port) {
    // A mistyped key must not leave an empty document behind.
    if (is_new && document.close()) std::filesystem::remove_all(target.folder);
    throw Failure(port.error());
  }

  wait_for_stop();
  document.close().value();
}

}  // namespace ferry::cli
