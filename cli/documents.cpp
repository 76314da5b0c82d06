#include "cli/documents.hpp"

#include <filesystem>
#include <future>
#include <tuple>

#include "cli/access/secret_file.hpp"
#include "cli/log.hpp"
#include "cli/schema_option.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {
namespace {

constexpr std::chrono::milliseconds check_interval{50};

Document open_document(const Target& target, bool create, std::size_t undo_depth) {
  return Document::open(target.folder, {.user = target.user,
                                        .create = create,
                                        .schema = read_schema_file(target.schema_file),
                                        .undo_depth = undo_depth,
                                        .log = write_log})
      .value();
}

}  // namespace

Document open_or_create(const Target& target, std::size_t undo_depth) {
  return open_document(target, /*create=*/true, undo_depth);
}

Document open_existing(const Target& target) { return open_document(target, /*create=*/false, 0); }

ConnectOptions connect_options(const RoomAccess& access) {
  ConnectOptions options{.ca_file = access.ca_file};
  const std::string& file = access.token_file;
  const std::string token = file.empty() ? access.token : read_secret_file(file);
  if (file != "-" && std::filesystem::is_regular_file(file)) {
    options.token = [file] { return read_secret_file(file); };
  } else if (!token.empty()) {
    options.token = [token] { return std::string(token); };
  }
  return options;
}

void supervise(Document& document, const std::function<Result<>()>& wait,
               const std::function<void()>& check) {
  std::future<Result<>> waiting = std::async(std::launch::async, wait);
  try {
    while (waiting.wait_for(check_interval) != std::future_status::ready) {
      if (stop_requested()) throw Interrupted();
      check();
    }
  } catch (...) {
    std::ignore = document.disconnect();
    std::ignore = document.hang_up();
    throw;
  }
  waiting.get().value();
}

}  // namespace ferry::cli
