#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace ferry::cli::rpc {

/// JSON-RPC 2.0's own error codes, and one from the range that it leaves to servers.
enum class Code : std::int16_t {
  parse_error = -32700,
  invalid_request = -32600,
  method_not_found = -32601,
  invalid_params = -32602,
  failed = -32000,  ///< The call was well formed, and the document could not do it.
};

/// A call that is not well formed.
class ProtocolError : public std::runtime_error {
 public:
  ProtocolError(Code code, const std::string& message) : std::runtime_error(message), code_(code) {}

  Code code() const { return code_; }

 private:
  Code code_;
};

}  // namespace ferry::cli::rpc
