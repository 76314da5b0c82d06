#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ferry::test {

/// A blocking socket on loopback, with which a test plays the other side by hand. A call that
/// fails, or waits for far too long, throws.
class RawSocket {
 public:
  /// Not yet connected.
  RawSocket();
  RawSocket(RawSocket&& other) noexcept;
  RawSocket& operator=(RawSocket&& other) noexcept;
  ~RawSocket();

  static RawSocket connected_to(std::uint16_t port);
  /// It holds a free port, which refuses connections until `listen`.
  static RawSocket bound();

  void connect(std::uint16_t port) const;
  void listen() const;
  RawSocket accept() const;

  int descriptor() const { return descriptor_; }
  std::uint16_t port() const;

  void write(std::string_view bytes) const;
  /// Fewer than `count` only if the other side has closed.
  std::string read(std::size_t count) const;
  std::string read_to_end() const { return read(std::string::npos); }
  std::string read_http_header() const;

 private:
  explicit RawSocket(int descriptor);

  int descriptor_;
};

}  // namespace ferry::test
