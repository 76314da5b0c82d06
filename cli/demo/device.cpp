#include "cli/demo/device.hpp"

#include <ferry/json.hpp>
#include <ferry/limits.hpp>
#include <ferry/record.hpp>

#include "cli/failure.hpp"

namespace ferry::cli::demo {

Device::Device(std::string name, const std::filesystem::path& parent_folder)
    : name_(std::move(name)), folder_(parent_folder / name_) {
  restart();
}

void Device::restart() {
  std::vector<std::string> arguments = {"rpc", folder_, "--user", name_};
  process_ = std::make_unique<Actor>(name_, std::move(arguments), folder_.string() + ".log");
}

Value Device::call(std::string_view method, Value params) {
  process_->write_line(to_json(
      {{"jsonrpc", "2.0"}, {"id", ++calls_}, {"method", method}, {"params", std::move(params)}}));
  const Value answer = parse_json(process_->read_line()).value();
  if (const Value& error = answer["error"]; !error.is_null()) {
    fail(ErrorCode::internal, "{}'s call of {} failed: {}", name_, method,
         error["message"].as_string());
  }
  return answer["result"];
}

void Device::transact(Array ops) { call("transact", {{"ops", std::move(ops)}}); }

void Device::put(const Array& records) {
  // A batch may end in the largest record, and still fits a transaction and a line.
  constexpr std::size_t batch_bytes = 4 * limits::mib;
  Array ops;
  std::size_t bytes = 0;
  for (const Value& record : records) {
    ops.push_back({{"op", "put"}, {"record", record}});
    bytes += stored_size(record);
    if (bytes < batch_bytes) continue;
    transact(std::exchange(ops, {}));
    bytes = 0;
  }
  if (!ops.empty()) transact(std::move(ops));
}

std::uint64_t Device::pending() {
  return static_cast<std::uint64_t>(call("status")["pending"].as_int());
}

void Device::sync_with_room(const std::string& url) {
  call("connect", {{"url", url}});
  wait_for("room");
}

void Device::sync_with_peers() { wait_for("peers"); }

void Device::link_to(Device& peer, const std::string& key) {
  const Value port = peer.call("listen", {{"address", "127.0.0.1:0"}, {"key", key}})["port"];
  call("dial", {{"address", fmt::format("127.0.0.1:{}", port.as_int())}, {"key", key}});
  sync_with_peers();
}

void Device::wait_for(std::string_view whom) {
  // It gives up before we do, so that its own explanation is the one that is shown.
  call("wait", {{"until", whom}, {"timeout_ms", patience.count() / 2}});
}

}  // namespace ferry::cli::demo
