#pragma once

#include <string>

#include "cli/system/descriptor.hpp"

namespace ferry::test {

/// A port on loopback that nobody else can take, and where nothing ever answers.
class SilentPort {
 public:
  SilentPort();

  const std::string& address() const { return address_; }
  std::string url() const { return "ws://" + address_ + "/rooms/site"; }

  /// Until this is called, connections are refused.
  void listen() const;
  /// Takes one connection, and returns the head of its HTTP request.
  std::string read_request();

 private:
  cli::Descriptor socket_;
  cli::Descriptor connection_;
  std::string address_;
};

}  // namespace ferry::test
