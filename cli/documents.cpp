#include "cli/documents.hpp"

#include <future>
#include <tuple>

#include "cli/log.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {
namespace {

constexpr std::chrono::milliseconds check_interval{50};

Document open_document(const Target& target, bool create) {
  return Document::open(target.folder, {.user = target.user, .create = create, .log = write_log})
      .value();
}

}  // namespace

Document open_or_create(const Target& target) { return open_document(target, /*create=*/true); }

Document open_existing(const Target& target) { return open_document(target, /*create=*/false); }

ConnectOptions with_token(std::string token) {
  if (token.empty()) return {};
  return {.token = [token = std::move(token)] { return token; }};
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
