#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <string>
#include <string_view>

#include "tests/cli/support/program.hpp"

namespace ferry::test {

/// `ferry serve` on loopback.
class ServeProcess : public Running {
 public:
  explicit ServeProcess(const std::filesystem::path& data,
                        const std::string& address = "127.0.0.1:0", const Arguments& options = {});

  const std::string& address() const { return address_; }
  std::string url(const std::string& room = "site") const { return root_url_ + "/rooms/" + room; }

 private:
  std::string address_;
  std::string root_url_;
};

/// `ferry rpc`, and a client for it.
class RpcProcess : public Running {
 public:
  explicit RpcProcess(const std::filesystem::path& folder, const std::string& user = "ada")
      : Running({"rpc", folder, "--user", user}) {}

  /// Sends a line as it is, and returns the next answer.
  Value exchange(std::string_view line);
  /// These two require a result, and an error, and return it. `params` is JSON.
  Value call(std::string_view method, std::string_view params = "{}");
  Value error_of(std::string_view method, std::string_view params = "{}");
  /// The params of the next notification of this method.
  Value notification(std::string_view method);

  void transact(std::string_view ops);
  void put(std::string_view record);
  /// Inserts into the shared text "notes".
  void type(std::size_t at, std::string_view text);
  Value read(std::string_view kind, std::string_view name);
  Value notes() { return read("text", "notes"); }

  void wait_for(std::string_view whom);
  void sync_with(const std::string& url);
  /// Returns the address for `dial`.
  std::string listen();
  void dial(const std::string& address);
  void link_to(RpcProcess& peer) { dial(peer.listen()); }

 private:
  Value answer_to(std::string_view method, std::string_view params);

  std::int64_t calls_ = 0;
  std::deque<Value> notifications_;
};

/// These check what `error_of` gave: a malformed call, and one that the document could not do.
void check_bad_params(const Value& error, const std::string& words);
void check_failed(const Value& error, std::string_view code, const std::string& words = "");

/// Leaves a pending claim of task:1 in `folder` that the room will refuse, as Cy's came first.
void make_losing_claim(const std::filesystem::path& folder, const std::string& url);

}  // namespace ferry::test
