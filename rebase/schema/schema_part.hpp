#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/value.hpp>

namespace ferry::rebase {

/// A piece of a schema's JSON, which knows its place. Whatever it refuses, it refuses by that.
class SchemaPart {
 public:
  explicit SchemaPart(Value value, std::string place = {})
      : value_(std::move(value)), place_(std::move(place)) {}

  const Value& value() const { return value_; }
  bool has(std::string_view key) const { return value_.as_object().find(key) != nullptr; }

  /// Another value, in the same place.
  SchemaPart with(Value value) const { return SchemaPart(std::move(value), place_); }
  /// A member that must be there.
  SchemaPart operator[](std::string_view key) const;

  // Each of these refuses a value of another kind.
  const Object& members() const;
  std::vector<SchemaPart> items() const;
  const std::string& text() const;
  std::uint64_t whole_number(std::uint64_t least = 0) const;
  Value number() const;

  void allow_only(std::initializer_list<std::string_view> keys) const;
  [[noreturn]] void refuse(std::string_view complaint) const;

 private:
  Value value_;
  std::string place_;
};

}  // namespace ferry::rebase
