#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include <ferry/server.hpp>

#include "cli/access/token_check.hpp"
#include "cli/commands.hpp"
#include "cli/failure.hpp"
#include "cli/log.hpp"
#include "cli/output.hpp"
#include "cli/schema_option.hpp"
#include "cli/system/stop_signal.hpp"
#include "cli/text.hpp"

#ifdef FERRY_POSTGRES
#include "postgres/move.hpp"
#include "postgres/server.hpp"
#endif

namespace ferry::cli {
namespace {

constexpr std::chrono::milliseconds refresh_interval{500};

/// Asks for all the file descriptors that the system allows, and returns how many clients they
/// serve. The rest are kept for the store, and for telling more clients that there is no room.
std::size_t make_room_for_clients() {
  rlimit files{};
  if (::getrlimit(RLIMIT_NOFILE, &files) != 0) return limits::connections;
  const rlimit raised{files.rlim_max, files.rlim_max};
  if (::setrlimit(RLIMIT_NOFILE, &raised) == 0) files = raised;
  return files.rlim_cur - std::min<rlim_t>(files.rlim_cur / 2, 2 * limits::unfinished_handshakes);
}

void log_terms(const ServeOptions& options, const ServerLimits& most,
               const std::optional<TokenCheck>& tokens) {
  write_log(
      LogLevel::info,
      fmt::format("serving {} to {}, up to {} connections and {} rooms",
                  options.folder.empty() ? "rooms in PostgreSQL" : options.folder,
                  tokens ? "clients with a token" : "any client", most.connections, most.rooms));
  if (tokens && tokens->has_weak_secret()) {
    write_log(LogLevel::warning, R"(the secret is short; "ferry key" makes a strong one)");
  }
  if (tokens && options.tls_key.empty()) {
    write_log(LogLevel::info, "there is no TLS, so tokens travel in the clear up to here");
  }
  if (!tokens && options.insecure) {
    write_log(LogLevel::warning, "anyone who can reach this server can read and edit every room");
  }
}

template <class AnyServer>
void serve(AnyServer server, const ServeOptions& options, const ServerLimits& most,
           std::optional<TokenCheck>& tokens) {
  print_line("listening " + server.url());
  log_terms(options, most, tokens);

  while (tokens && !wait_for_stop(refresh_interval)) {
    if (tokens->refresh()) server.recheck_access().value();
  }
  wait_for_stop();
  server.close().value();
  write_log(LogLevel::info, "stopped, with every room on disk");
}

#ifndef FERRY_POSTGRES
[[noreturn]] void refuse_postgres() {
  fail(ErrorCode::invalid, "this ferry was built without PostgreSQL");
}
#endif

}  // namespace

void run_serve(const ServeOptions& options) {
  start_log(LogLevel::info);
  catch_stop_signals();
  ServerOptions settings{.listen = options.address,
                         .insecure = options.insecure,
                         .tls_certificate = options.tls_certificate,
                         .tls_key = options.tls_key,
                         .limits = options.limits,
                         .log = write_log};
  settings.schema = read_schema_file(options.schema_file);
  settings.limits.connections = std::min(settings.limits.connections, make_room_for_clients());
  std::optional<TokenCheck> tokens;
  if (!options.secret_file.empty()) {
    tokens.emplace(options.secret_file, options.revoked_file);
    settings.authenticate = [&](const Credentials& client) { return tokens->authenticate(client); };
  }
  if (!options.revoked_file.empty()) {
    settings.rule = [&](const Proposal& proposal, Transaction& room) {
      tokens->rule(proposal, room);
    };
  }
  if (options.database.empty()) {
    serve(Server::open(options.folder, settings).value(), options, settings.limits, tokens);
    return;
  }
#ifdef FERRY_POSTGRES
  serve(postgres::Server::open(options.database, settings).value(), options, settings.limits,
        tokens);
#else
  refuse_postgres();
#endif
}

void run_move([[maybe_unused]] const std::string& folder,
              [[maybe_unused]] const std::string& database) {
#ifdef FERRY_POSTGRES
  const postgres::Moved moved = postgres::move_rooms(folder, database).value();
  print_line(fmt::format("moved {}, and found {} there already", counted(moved.rooms, "room"),
                         moved.there_already));
#else
  refuse_postgres();
#endif
}

}  // namespace ferry::cli
