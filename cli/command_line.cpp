// The only file that includes CLI11, which is slow to compile.
#include "cli/command_line.hpp"

#include <array>
#include <charconv>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include <ferry/version.hpp>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "cli/output.hpp"

namespace ferry::cli {
namespace {

/// Where CLI11 leaves what it reads. Each command uses a few of these.
struct Arguments {
  Target target;
  ServeOptions serve;
  TokenOptions token;
  SyncOptions sync;
  LanCommandOptions lan;
  std::string json;
  std::string id;
  std::string file;
  std::string format = "jsonl";
  bool replaces_board = false;
  bool as_json = false;
  bool salvages = false;
  bool verbose = false;
  std::function<void()> command;
};

std::string check_not_empty(const std::string& text) { return text.empty() ? "it is empty" : ""; }

std::string check_seconds(const std::string& text) {
  double seconds = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seconds);
  const bool is_good = error == std::errc() && end == text.data() + text.size() && seconds > 0;
  return is_good ? "" : fmt::format("{} is not a number of seconds above 0", text);
}

std::string check_count(const std::string& text) {
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  const bool is_good = error == std::errc() && end == text.data() + text.size() && count > 0;
  return is_good ? "" : fmt::format("{} is not a whole number above 0", text);
}

constexpr std::array<std::pair<std::string_view, ExportFormat>, 3> export_formats = {
    {{"jsonl", ExportFormat::jsonl},
     {"tldr", ExportFormat::tldr},
     {"snapshot", ExportFormat::snapshot}}};

std::optional<ExportFormat> format_named(std::string_view name) {
  for (const auto& [known, format] : export_formats) {
    if (name == known) return format;
  }
  return std::nullopt;
}

std::string check_format(const std::string& text) {
  return format_named(text) ? "" : fmt::format("{} is not jsonl, tldr or snapshot", text);
}

CLI::Option* add_text(CLI::App& command, const std::string& name, std::string& into,
                      const std::string& help) {
  return command.add_option(name, into, help)->type_name("")->check(check_not_empty);
}

CLI::Option* add_file(CLI::App& command, const std::string& name, std::string& into,
                      const std::string& help) {
  return add_text(command, name, into, help)->type_name("FILE");
}

void add_seconds(CLI::App& command, const std::string& name, Seconds& into, std::string_view help) {
  command
      .add_option_function<double>(
          name, [&into](double seconds) { into = Seconds(seconds); },
          fmt::format("{} (default {})", help, into.count()))
      ->type_name("SECONDS")
      ->check(check_seconds);
}

void add_limit(CLI::App& command, const std::string& name, std::size_t& into,
               std::string_view help) {
  command.add_option(name, into, fmt::format("{} (default {})", help, into))
      ->type_name("N")
      ->check(check_count);
}

CLI::App& add_command(CLI::App& app, Arguments& in, const std::string& name,
                      const std::string& summary, std::function<void()> run) {
  CLI::App& command = *app.add_subcommand(name, summary)->group("Commands");
  command.add_flag("-v,--verbose", in.verbose, "Log in detail on standard error");
  command.callback([&in, run = std::move(run)] { in.command = run; });
  return command;
}

void add_folder(CLI::App& command, Arguments& in) {
  add_text(command, "DIR", in.target.folder, "The document's folder")->required();
}

void add_store_folder(CLI::App& command, Arguments& in) {
  add_text(command, "DIR", in.target.folder, "A document's folder, or a server's --data")
      ->required();
}

void add_folder_and_user(CLI::App& command, Arguments& in) {
  add_folder(command, in);
  add_text(command, "--user", in.target.user, "The author of edits; the folder remembers it")
      ->type_name("NAME");
  add_text(command, "--schema", in.target.schema_file, "Record types; the folder remembers them")
      ->type_name("FILE");
}

void add_serve(CLI::App& app, Arguments& in) {
  ServeOptions& options = in.serve;
  CLI::App& serve =
      add_command(app, in, "serve", "Host rooms at ws://HOST:PORT/rooms/NAME", [&options] {
        if (options.folder.empty() && options.database.empty())
          throw WrongCall(R"(--data or --postgres is required (see "ferry serve --help"))");
        run_serve(options);
      });
  CLI::Option* data =
      add_text(serve, "--data", options.folder, "The folder that holds all the rooms")
          ->type_name("DIR");
  add_text(serve, "--postgres", options.database, "In place of that, a database that servers share")
      ->type_name("URL")
      ->excludes(data);
  add_text(serve, "--listen", options.address, "Where to listen; port 0 picks a free one")
      ->type_name("HOST:PORT")
      ->required();
  add_file(serve, "--schema", options.schema_file, "Record types; the folder remembers them");
  CLI::Option* secret = add_file(serve, "--secret-file", options.secret_file,
                                 "Let in only tokens signed with this secret");
  add_file(serve, "--revoked-file", options.revoked_file,
           R"(Lines of "user NAME" or "token ID" to keep out)")
      ->needs(secret);
  serve.add_flag("--insecure", options.insecure,
                 "With no secret, allow any address and any web page");
  CLI::Option* chain = add_file(serve, "--tls-cert", options.tls_certificate,
                                "Serve wss:// with this PEM certificate and chain");
  chain->needs(
      add_file(serve, "--tls-key", options.tls_key, "The certificate's PEM key")->needs(chain));
  add_limit(serve, "--max-connections", options.limits.connections, "Clients at once");
  add_limit(serve, "--max-rooms", options.limits.rooms, "Rooms in use at once");
  add_limit(serve, "--max-push-rate", options.limits.pushes_per_second,
            "Pushes a second from a user to a room");
  serve.footer(
      R"(Prints "listening ws://HOST:PORT", and runs until it is interrupted. It also answers
/healthz and /metrics. With no secret, it listens only on loopback.

Examples:
  ferry serve --data rooms --listen 127.0.0.1:7400
  ferry serve --postgres postgresql://ferry@db/ferry --listen 127.0.0.1:7400
  ferry serve --data rooms --listen 0.0.0.0:7400 --secret-file secret \
              --tls-cert chain.pem --tls-key key.pem)");
}

void add_token(CLI::App& app, Arguments& in) {
  TokenOptions& options = in.token;
  CLI::App& token = add_command(app, in, "token", "Print a token that lets a user into a room",
                                [&options] { run_token(options); });
  add_file(token, "--secret-file", options.secret_file, "The server's secret")->required();
  add_text(token, "--user", options.user, "Whom it is for")->type_name("NAME")->required();
  add_text(token, "--room", options.room, "The one room that it opens")
      ->type_name("NAME")
      ->required();
  token.add_flag("--read-only", options.read_only, "Let the user read, and not write");
  add_seconds(token, "--ttl", options.ttl, "How long it lasts");
  token.footer(R"(Example:
  ferry token --secret-file secret --user ada --room site-7 > ada.token)");
}

void add_key(CLI::App& app, Arguments& in) {
  add_command(app, in, "key", "Print a strong random key, for peers or as a server's secret",
              run_key)
      .footer(R"(Example:
  (umask 077; ferry key > secret))");
}

void add_put(CLI::App& app, Arguments& in) {
  CLI::App& put = add_command(app, in, "put", "Create or replace one record",
                              [&in] { run_put(in.target, in.json); });
  add_folder_and_user(put, in);
  add_text(put, "JSON", in.json, "An object whose id is type:name, or - for standard input")
      ->required();
  put.footer(R"(Examples:
  ferry put tasks '{"id": "task:1", "title": "Check the pump"}' --user ada
  ferry put tasks - < task.json)");
}

void add_get(CLI::App& app, Arguments& in) {
  CLI::App& get = add_command(app, in, "get", "Print one record, or all of them", [&in] {
    in.id.empty() ? run_export(in.target) : run_get(in.target, in.id);
  });
  add_folder(get, in);
  add_text(get, "ID", in.id, "The record's id; without it, all records, one a line");
  get.footer(R"(Examples:
  ferry get tasks task:1
  ferry get tasks | grep pump)");
}

void add_rm(CLI::App& app, Arguments& in) {
  CLI::App& rm =
      add_command(app, in, "rm", "Remove one record", [&in] { run_rm(in.target, in.id); });
  add_folder_and_user(rm, in);
  add_text(rm, "ID", in.id, "The record's id")->required();
  rm.footer(R"(Example:
  ferry rm tasks task:1)");
}

void add_sync(CLI::App& app, Arguments& in) {
  CLI::App& sync = add_command(app, in, "sync", "Send edits to a room, and fetch everyone else's",
                               [&in] { run_sync(in.target, in.sync); });
  add_folder_and_user(sync, in);
  add_text(sync, "URL", in.sync.url, "The room, as ws[s]://HOST:PORT/rooms/NAME")->required();
  RoomAccess& access = in.sync.access;
  add_file(sync, "--token-file", access.token_file, "Holds the token; read again for each connect")
      ->excludes(add_text(sync, "--token", access.token, "The token, as \"ferry token\" prints it")
                     ->type_name("TOKEN"));
  add_file(sync, "--ca-file", access.ca_file, "The authorities to trust, in place of the system's");
  sync.add_flag("--watch", in.sync.watch, "Stay, and reconnect, until interrupted");
  add_seconds(sync, "--timeout", in.sync.timeout,
              "Give up on a room that is out of reach this long");
  sync.footer(R"(Reports what was sent, received and refused. Unsent edits stay in the folder.

Examples:
  ferry sync tasks ws://127.0.0.1:7400/rooms/site-7
  ferry sync tasks ws://127.0.0.1:7400/rooms/site-7 --watch)");
}

void add_lan(CLI::App& app, Arguments& in) {
  LanCommandOptions& options = in.lan;
  CLI::App& lan = add_command(app, in, "lan", "Find devices nearby, and sync with them", [&in] {
    if (in.lan.key.empty() && in.lan.key_file.empty()) {
      throw WrongCall(R"(--key or --key-file is required (see "ferry lan --help"))");
    }
    run_lan(in.target, in.lan);
  });
  add_folder_and_user(lan, in);
  CLI::Option* key =
      add_text(lan, "--key", options.key, "The devices' shared key, of 16 characters or more");
  add_file(lan, "--key-file", options.key_file, "Holds the key, which keeps it out of ps")
      ->excludes(key->type_name("KEY"));
  add_text(lan, "--listen", options.address, "Where to listen; by default a free port, everywhere")
      ->type_name("IP:PORT");
  lan.add_option("--dial", options.peers, "Also dial this peer, as where multicast is not allowed")
      ->type_name("HOST:PORT")
      ->allow_extra_args(false);
  lan.footer(R"(Prints each change as it arrives, and runs until it is interrupted.

Examples:
  ferry key > team.key
  ferry lan tasks --key-file team.key)");
}

void add_status(CLI::App& app, Arguments& in) {
  CLI::App& status = add_command(app, in, "status", "Show pending work, refusals, position, size",
                                 [&in] { run_status(in.target, in.as_json); });
  add_folder(status, in);
  status.add_flag("--json", in.as_json, "Print one line of JSON");
  status.footer(R"(Example:
  ferry status tasks --json)");
}

void add_import(CLI::App& app, Arguments& in) {
  CLI::App& command = add_command(app, in, "import", "Put the records of a file in a document",
                                  [&in] { run_import(in.target, in.file, in.replaces_board); });
  add_folder_and_user(command, in);
  add_text(command, "FILE", in.file, "The file, or - for standard input")->required();
  command.add_flag("--replace-board", in.replaces_board,
                   "Take the file's tldraw schema, and remove the board's records that it lacks");
  command.footer(R"(Reads .tldr files, tldraw snapshots, JSON arrays and JSON Lines, and checks the
whole file before it writes. Leaves out tldraw's local and presence records.

Examples:
  ferry import board sketch.tldr
  ferry export tasks | ferry import copy -)");
}

void add_export(CLI::App& app, Arguments& in) {
  CLI::App& command =
      add_command(app, in, "export", "Print all records, or the tldraw board",
                  [&in] { run_export(in.target, format_named(in.format).value()); });
  add_folder(command, in);
  command.add_option("--format", in.format, "jsonl (the default), tldr or snapshot")
      ->type_name("FORMAT")
      ->check(check_format);
  command.footer(
      R"(jsonl is a record on each line, sorted by id. tldr is a file for tldraw's editor,
and snapshot is one for its server. All leave out shared data, which the rpc
method "save" has.

Examples:
  ferry export tasks > tasks.jsonl
  ferry export board --format tldr > sketch.tldr)");
}

void add_check(CLI::App& app, Arguments& in) {
  CLI::App& check = add_command(app, in, "check", "Verify a store, and name what is damaged",
                                [&in] { run_check(in.target.folder); });
  add_store_folder(check, in);
  check.footer(R"(It changes nothing, and exits with 1 if there is damage.

Example:
  ferry check tasks)");
}

void add_backup(CLI::App& app, Arguments& in) {
  CLI::App& backup = add_command(app, in, "backup", "Copy a store, even while it is in use",
                                 [&in] { run_backup(in.target.folder, in.file, in.salvages); });
  add_store_folder(backup, in);
  add_text(backup, "OUT", in.file, "A new folder, which will work in its place")->required();
  backup.add_flag("--salvage", in.salvages,
                  "Copy what can be read of a damaged document, and say what is lost");
  backup.footer(R"(Example:
  ferry backup rooms backups/rooms-monday)");
}

void add_move(CLI::App& app, Arguments& in) {
  CLI::App& move = add_command(app, in, "move", "Put a stopped server's rooms into PostgreSQL",
                               [&in] { run_move(in.target.folder, in.serve.database); });
  add_text(move, "DIR", in.target.folder, "The server's --data, which is left as it is")
      ->required();
  add_text(move, "--postgres", in.serve.database, "The database")->type_name("URL")->required();
  move.footer(R"(Example:
  ferry move rooms --postgres postgresql://ferry@db/ferry)");
}

void add_demo(CLI::App& app, Arguments& in) {
  CLI::App& demo =
      add_command(app, in, "demo", "Watch one device ferry another's edits to a room",
                  [&in] { run_demo(in.file.empty() ? std::nullopt : std::optional(in.file)); });
  add_text(demo, "FILE", in.file, "A board to carry, in any format that import reads");
  demo.footer(R"(Runs a room and three devices as processes on loopback, in a temporary folder.

Examples:
  ferry demo
  ferry demo sketch.tldr)");
}

void add_rpc(CLI::App& app, Arguments& in) {
  CLI::App& rpc = add_command(app, in, "rpc", "Serve a document as JSON-RPC 2.0 on standard I/O",
                              [&in] { run_rpc(in.target); });
  add_folder_and_user(rpc, in);
  rpc.footer(R"(One message a line, answered in order. The end of input flushes and exits.
docs/command-line.md lists the methods.

Example:
  echo '{"jsonrpc": "2.0", "id": 1, "method": "list"}' | ferry rpc tasks)");
}

void describe_program(CLI::App& app, Arguments& in) {
  app.description("Ferry keeps a document in step across devices that are often offline.");
  app.set_version_flag("--version", fmt::format("ferry {}", version()), "Print the version");
  app.require_subcommand(0, 1);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.footer(R"(Examples:
  ferry demo
  ferry serve --data rooms --listen 127.0.0.1:7400 &
  ferry put tasks '{"id": "task:1", "title": "Check the pump"}'
  ferry sync tasks ws://127.0.0.1:7400/rooms/site-7

"ferry COMMAND --help" says more about each.)");
  for (const auto add :
       {add_serve, add_token, add_key, add_put, add_get, add_rm, add_sync, add_lan, add_status,
        add_import, add_export, add_check, add_backup, add_move, add_demo, add_rpc}) {
    add(app, in);
  }
}

/// A stray argument may be a token or a key, and standard error is often logged.
std::string fit_to_show(const std::string& argument) {
  if (argument.starts_with("--")) return argument.substr(0, argument.find('='));
  return argument.size() < limits::shortest_key_characters ? argument
                                                           : argument.substr(0, 4) + "...";
}

[[noreturn]] void refuse(const CLI::App& app, std::string_view cause) {
  const auto chosen = app.get_subcommands();
  const std::string command = chosen.empty() ? "ferry" : "ferry " + chosen.front()->get_name();
  throw WrongCall(fmt::format("{} (see \"{} --help\")", cause, command));
}

}  // namespace

std::function<void()> parse_command_line(int argc, const char* const* argv) {
  const auto in = std::make_shared<Arguments>();
  CLI::App app("", "ferry");
  describe_program(app, *in);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return [help = app.help()] { print_verbatim(help); };
  } catch (const CLI::CallForVersion&) {
    return [line = app.version()] { print_line(line); };
  } catch (const CLI::ParseError& error) {
    // A misspelt option also leaves a required one missing, and is the better thing to report.
    const std::vector<std::string> unknown = app.remaining(/*recurse=*/true);
    if (unknown.empty()) refuse(app, error.what());
    const bool has_command = !app.get_subcommands().empty();
    refuse(app, fmt::format("{} \"{}\"", has_command ? "unexpected argument" : "unknown command",
                            fit_to_show(unknown.front())));
  }
  if (!in->command) refuse(app, "a command is needed");
  return [in] {
    if (in->verbose) start_log(LogLevel::debug);
    in->command();
  };
}

}  // namespace ferry::cli
