#include "cli/sync/progress_bar.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "cli/system/descriptor.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

constexpr int bar_cells = 30;

/// A line that wrapped could not be redrawn, and some terminals wrap at the last column.
std::size_t usable_columns() {
  winsize size = {};
  const bool is_known = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  return (is_known ? size.ws_col : 80U) - 1U;
}

/// Empty once the transfer is over.
std::string line_for(const Progress& progress) {
  const auto& [direction, done, total] = progress;
  if (done >= total) return {};
  const double share = static_cast<double>(done) / static_cast<double>(total);
  const std::string filled(static_cast<std::size_t>(share * bar_cells), '#');
  return fmt::format("{:3}% [{:<{}}] {} {}", static_cast<int>(share * 100), filled, bar_cells,
                     direction == Progress::Direction::sending ? "sending" : "receiving",
                     byte_size(total));
}

}  // namespace

ProgressBar::ProgressBar(Document& document) {
  if (::isatty(STDERR_FILENO) != 1) return;
  on_progress_ = document.on_progress(
      [this](const Progress& progress) { draw(line_for(progress).substr(0, usable_columns())); });
}

ProgressBar::~ProgressBar() {
  on_progress_.cancel();
  draw({});
}

void ProgressBar::draw(std::string line) {
  if (line == shown_) return;
  // Spaces wipe the old line on any terminal, with no escape codes.
  std::string wiping = line;
  wiping.resize(std::max(line.size(), shown_.size()), ' ');
  std::ignore = write_all(STDERR_FILENO, '\r' + wiping + '\r');
  shown_ = std::move(line);
}

}  // namespace ferry::cli
