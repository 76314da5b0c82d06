#include "cli/sync/watch.hpp"

#include <string>

#include "cli/output.hpp"
#include "cli/refusal_line.hpp"
#include "cli/sync/change_lines.hpp"

namespace ferry::cli {

std::vector<Subscription> print_arrivals(Document& document) {
  std::vector<Subscription> listeners;
  listeners.push_back(document.on_change([](const Change& change) {
    for (const std::string& line : change_lines(change)) print_line_or_stop(line);
  }));
  listeners.push_back(document.on_refusal(
      [](const Refusal& refusal) { print_line_or_stop(refusal_line(refusal)); }));
  return listeners;
}

}  // namespace ferry::cli
