#include "cli/system/line_reader.hpp"

#include <poll.h>

#include <array>
#include <cerrno>

#include <ferry/limits.hpp>

#include "cli/failure.hpp"
#include "cli/system/descriptor.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {

LineReader::LineReader(int descriptor, std::string name, std::size_t longest,
                       std::optional<std::chrono::milliseconds> patience)
    : descriptor_(descriptor),
      name_(std::move(name)),
      longest_(longest),
      patience_(patience),
      buffer_(64 * limits::kib) {}

std::optional<Line> LineReader::next() {
  if (stop_requested()) throw Interrupted();
  if (unread_.empty() && !refill()) return std::nullopt;

  Line line{.number = ++lines_read_};
  while (true) {
    const std::size_t end = unread_.find('\n');
    const std::string_view part = unread_.substr(0, end);
    if (line.is_too_long || line.text.size() + part.size() > longest_) {
      line.is_too_long = true;
      std::string().swap(line.text);  // Unlike `clear`, this frees the memory.
    } else {
      line.text += part;
    }
    if (end != std::string_view::npos) {
      unread_.remove_prefix(end + 1);
      return line;
    }
    if (!refill()) return line;
  }
}

bool LineReader::refill() {
  wait_until_readable();
  unread_ = read_some(descriptor_, buffer_, name_);
  return !unread_.empty();
}

void LineReader::wait_until_readable() const {
  std::array<pollfd, 2> requests = {{{descriptor_, POLLIN, 0}, {stop_descriptor(), POLLIN, 0}}};
  const int timeout = patience_ ? static_cast<int>(patience_->count()) : -1;
  while (true) {
    const int ready = ::poll(requests.data(), requests.size(), timeout);
    if (stop_requested()) throw Interrupted();
    if (ready > 0) return;
    if (ready == 0) fail(ErrorCode::timed_out, "{} was silent for {} s", name_, timeout / 1000);
    if (errno != EINTR) fail_to("wait for input", errno);
  }
}

}  // namespace ferry::cli
