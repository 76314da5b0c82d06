#include <fmt/core.h>

#include <ferry/json.hpp>

#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "cli/refusal_line.hpp"
#include "cli/text.hpp"
#include "forms/json_forms.hpp"

namespace ferry::cli {
namespace {

void print_row(std::string_view label, std::string_view text) {
  print_line(fmt::format("{:<10}{}", label, text));
}

void print_for_people(const Status& status, const std::vector<Refusal>& refusals) {
  const Confirmed& confirmed = status.confirmed;
  print_row("user", status.user.empty() ? "(none)" : status.user);
  print_row("room", status.room_name.empty() ? "(none yet)" : status.room_name);
  if (status.schema_version > 0)
    print_row("schema", fmt::format("version {}", status.schema_version));
  print_row("pending", counted(status.pending, "push"));
  if (status.undecided > 0) print_row("linear", counted(status.undecided, "undecided edit"));
  print_row("position", fmt::format("term {}, clock {}", confirmed.term, confirmed.clock));
  print_row("digest", fmt::format("{:016x}", confirmed.digest));
  print_row("size", byte_size(status.bytes_stored));
  if (status.storage_error) print_row("storage", status.storage_error->message);
  print_row("refusals", std::to_string(refusals.size()));
  for (const Refusal& refusal : refusals) print_line("  " + refusal_line(refusal));
}

}  // namespace

void run_status(const Target& target, bool as_json) {
  const Document document = open_existing(target);
  const Status status = document.status().value();
  if (as_json) {
    print_line(to_json(forms::json_form(status)));
  } else {
    print_for_people(status, document.refusals().value());
  }
}

}  // namespace ferry::cli
