#include <unistd.h>

#include <ferry/json.hpp>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/output.hpp"
#include "cli/rpc/answers.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {
namespace {

void answer_until_input_ends(const rpc::Context& context) {
  LineReader input(STDIN_FILENO, "standard input", rpc::longest_line);
  while (const std::optional<Line> line = input.next()) {
    if (const auto answer = rpc::answer_line(context, *line)) print_line(to_json(*answer));
    context.notifier.release();
  }
}

}  // namespace

void run_rpc(const Target& target) {
  start_log(LogLevel::warning);
  catch_stop_signals();
  Document document = open_or_create(target, limits::undo_depth);
  rpc::Notifier notifier;
  try {
    answer_until_input_ends({document, notifier});
  } catch (const Interrupted&) {
    write_log(LogLevel::debug, "asked to stop");
  } catch (const OutputClosed&) {
    write_log(LogLevel::debug, "standard output was closed");
  }
  document.close().value();
}

}  // namespace ferry::cli
