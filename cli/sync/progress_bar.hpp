#pragma once

#include <string>

#include <ferry/document.hpp>

namespace ferry::cli {

/// Shows a document's long transfers on one line of standard error, if that is a terminal.
class ProgressBar {
 public:
  explicit ProgressBar(Document& document);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  /// Erases the line.
  ~ProgressBar();

 private:
  void draw(std::string line);

  std::string shown_;
  Subscription on_progress_;
};

}  // namespace ferry::cli
