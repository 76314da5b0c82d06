#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <ferry/document.hpp>

namespace ferry::cli {

/// Keeps count of what a document sends, receives and has refused, from now on.
class Tally {
 public:
  explicit Tally(Document& document);

  /// Closes the document, so that all is on disk and every event is counted, and prints the counts.
  void close_and_report();

 private:
  void count(const Change& change);

  Document& document_;
  std::uint64_t pending_at_start_;
  std::uint64_t undecided_at_start_;
  std::set<std::string> changed_ids_;
  std::set<std::pair<SharedKind, std::string>> changed_values_;
  std::set<std::string> changed_texts_;
  std::vector<Refusal> refusals_;
  Subscription on_change_;
  Subscription on_refusal_;
};

}  // namespace ferry::cli
