#pragma once

#include <filesystem>
#include <span>
#include <string_view>
#include <utility>

namespace ferry::cli {

/// Owns a file descriptor. Those made here are not passed on to child processes.
class Descriptor {
 public:
  static Descriptor open_to_read(const std::filesystem::path& path);
  static Descriptor open_to_write(const std::filesystem::path& path);

  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor() { close(); }

  int number() const { return number_; }
  void close() noexcept;

 private:
  int number_ = -1;
};

struct Pipe {
  static Pipe open();

  Descriptor read_end;
  Descriptor write_end;
};

/// Waits for some bytes and returns them, in `buffer`. None means the end. `name` is for errors.
std::string_view read_some(int descriptor, std::span<char> buffer, std::string_view name);

/// Writes all of `bytes`. Returns 0, or the `errno` that stopped it.
[[nodiscard]] int write_all(int descriptor, std::string_view bytes);

/// Fills any of standard input, output and error that the program was started without.
/// Otherwise a store's file could get that number, and be printed into.
void reserve_standard_descriptors();

}  // namespace ferry::cli
