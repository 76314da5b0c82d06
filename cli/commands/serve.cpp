#include <ferry/server.hpp>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/output.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {

void run_serve(const std::string& folder, const std::string& address) {
  start_log(LogLevel::info);
  catch_stop_signals();
  Server server = Server::open(folder, {.listen = address, .log = write_log}).value();
  print_line("listening " + server.url());

  wait_for_stop();
  server.close().value();
  write_log(LogLevel::info, "stopped, with every room on disk");
}

}  // namespace ferry::cli
