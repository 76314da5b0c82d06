#include "core/row_key.hpp"

#include "core/failure.hpp"

namespace ferry {

std::string key_number(std::uint64_t number) {
  std::string bytes(key_number_bytes, '\0');
  for (std::size_t at = key_number_bytes; at > 0; number >>= 8U) {
    bytes[--at] = static_cast<char>(number);
  }
  return bytes;
}

std::uint64_t read_key_number(std::string_view bytes) {
  if (bytes.size() < key_number_bytes) fail(ErrorCode::damaged, "a stored row is cut short");
  std::uint64_t number = 0;
  for (const char byte : bytes.substr(0, key_number_bytes)) {
    number = number << 8U | static_cast<unsigned char>(byte);
  }
  return number;
}

std::string row_key(Table table, std::string_view rest) {
  std::string key;
  key.reserve(1 + rest.size());
  key += static_cast<char>(table);
  key += rest;
  return key;
}

std::string end_of_prefix(std::string prefix) {
  prefix.erase(prefix.find_last_not_of('\xff') + 1);
  prefix.back() = static_cast<char>(prefix.back() + 1);
  return prefix;
}

}  // namespace ferry
