#include "tests/process/support/gauges.hpp"

#include <thread>

#include "core/failure.hpp"
#include "tests/net/raw_socket.hpp"

namespace ferry::test {
namespace {

std::int64_t number_after(const std::string& label, const std::string& text) {
  const std::size_t at = text.find('\n' + label);
  if (at == std::string::npos) fail(ErrorCode::not_found, "there is no {} in {}", label, text);
  return std::stoll(text.substr(at + 1 + label.size()));
}

}  // namespace

Memory memory_of(pid_t process) {
  const std::string status = read_file(fmt::format("/proc/{}/status", process));
  return {1024 * number_after("VmRSS:", status), 1024 * number_after("RssAnon:", status)};
}

std::int64_t bytes_in(const std::filesystem::path& folder) {
  std::uintmax_t bytes = 0;
  for (const auto& file : std::filesystem::directory_iterator(folder)) bytes += file.file_size();
  return static_cast<std::int64_t>(bytes);
}

std::uint16_t port_of(const ServeProcess& server) {
  const std::string& address = server.address();
  return static_cast<std::uint16_t>(std::stoi(address.substr(address.rfind(':') + 1)));
}

std::string fetch(const ServeProcess& server, std::string_view path) {
  const RawSocket socket = RawSocket::connected_to(port_of(server));
  socket.write(fmt::format("GET {} HTTP/1.1\r\nHost: {}\r\n\r\n", path, server.address()));
  return socket.read_to_end();
}

std::int64_t metric(const ServeProcess& server, std::string_view name) {
  return number_after(fmt::format("ferry_{} ", name), fetch(server, "/metrics"));
}

void eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      fail(ErrorCode::timed_out, "what the test waited for never happened");
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

}  // namespace ferry::test
