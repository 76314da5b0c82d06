// The commands that look after a document's or a server's folder: check and backup.
#include <algorithm>
#include <span>

#include <fmt/format.h>

#include <ferry/store.hpp>

#include "cli/commands.hpp"
#include "cli/failure.hpp"
#include "cli/output.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

constexpr std::size_t most_lines = 100;

std::string contents_of(const StoreReport& report) {
  return fmt::format("{} in {}", report.is_server ? counted(report.rooms, "room") : "a document",
                     counted(report.rows, "row"));
}

void print_findings(const StoreReport& report) {
  const std::size_t shown = std::min(report.damage.size(), most_lines);
  for (const std::string& line : std::span(report.damage).first(shown))
    print_line("damaged: " + line);
  if (shown < report.damage.size())
    print_line(fmt::format("damaged: {} more", report.damage.size() - shown));
  for (const std::string& line : report.losses) print_line("lost: " + line);
}

std::string_view remedy_for(const StoreReport& report) {
  if (report.is_server) return "restore it from a backup";
  return report.losses.empty() ? "`ferry sync` mends it, or else `ferry backup --salvage`"
                               : "`ferry backup --salvage` copies what can be read";
}

}  // namespace

void run_check(const std::string& folder) {
  const StoreReport report = check_store(folder).value();
  print_findings(report);
  if (!report.damage.empty()) {
    fail(ErrorCode::damaged, "{} is damaged: {}; {}", folder, report.damage.front(),
         remedy_for(report));
  }
  print_line(fmt::format("ok: {} is sound, with {}", folder, contents_of(report)));
}

void run_backup(const std::string& folder, const std::string& copy, bool salvages) {
  const StoreReport report = (salvages ? salvage_store : back_up_store)(folder, copy).value();
  print_findings(report);
  print_line(fmt::format("copied {} to {}", contents_of(report), copy));
}

}  // namespace ferry::cli
