#include "tests/postgres/database.hpp"

#include <csignal>

#include "tests/process/support/gauges.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

void run_logged(std::optional<cli::ChildProcess>& process, const std::filesystem::path& program,
                const Arguments& arguments, const std::filesystem::path& log) {
  const cli::Descriptor output = cli::Descriptor::open_to_write(log);
  process.emplace(program, arguments,
                  cli::Streams{output.number(), output.number(), output.number()});
}

}  // namespace

Database& Database::emptied() {
  static Database database;
  if (!database.process_) database.start();
  database.connect().run(
      "DROP TABLE IF EXISTS ferry_format, ferry_sessions, ferry_rooms, ferry_rows");
  return database;
}

postgres::Connection Database::connect() const {
  return {url(), "the test", patience, [] { return true; }};
}

void Database::start() {
  run_logged(process_, FERRY_SOURCE "/scripts/lib/postgres", {folder_.path()}, folder_ / "log");
  eventually([&] { return attempt([&] { connect(); }).has_value(); });
}

void Database::stop() {
  if (!process_) return;
  process_->send_signal(SIGQUIT);
  process_->wait();
  process_.reset();
}

Proxy::Proxy(const std::string& address, const std::vector<std::string>& servers) {
  std::string text = read_file(FERRY_SOURCE "/packaging/haproxy.cfg");
  const std::string_view own_address = "127.0.0.1:8787";
  text.replace(text.find(own_address), own_address.size(), address);
  text.erase(text.find("  server ferry1"));
  for (std::size_t id = 1; id <= servers.size(); ++id)
    text += fmt::format("  server ferry{0} {1} id {0}\n", id, servers[id - 1]);
  run_logged(process_, "/usr/sbin/haproxy",
             {"-db", "-n", "1000", "-f", write_file(folder_ / "haproxy.cfg", text)},
             folder_ / "log");
}

void Proxy::await_up(std::size_t id) const {
  const std::string up = fmt::format("ferry/ferry{} is UP", id);
  eventually([&] {
    const std::string log = read_file(folder_ / "log");
    const std::size_t latest = log.rfind(up.substr(0, up.size() - 2));
    return latest != std::string::npos && log.substr(latest).starts_with(up);
  });
}

}  // namespace ferry::test
