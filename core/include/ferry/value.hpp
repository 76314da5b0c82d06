#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <ferry/detail/copy_on_write.hpp>

namespace ferry {

class Object;
class Value;
struct Member;

using Array = std::vector<Value>;

/// The keys that lead from a record to one of its fields. An array's keys are "0", "1" and so on.
using Path = std::vector<std::string>;

/// JSON data. Copies are cheap, independent, and may go to other threads.
///
///     Value task = {{"id", "task:1"}, {"tags", Array{"pump", 3}}, {"size", {{"w", 2.5}}}};
///     double width = task["size"]["w"].as_double();
///
/// A whole number is an integer however it was written, so `Value(1.0) == Value(1)`. Text that is
/// not UTF-8 and numbers that are not finite are refused when the value is put in a document.
class Value {
 public:
  enum class Kind : std::uint8_t { null, boolean, integer, real, string, array, object };

  Value() noexcept;
  Value(std::nullptr_t) noexcept;
  template <std::same_as<bool> Bool>  // A template, so that no pointer turns into a bool.
  Value(Bool boolean) noexcept : data_(boolean) {}
  template <std::integral Integer>
    requires(!std::same_as<Integer, bool> && !std::same_as<Integer, char>)
  Value(Integer number) noexcept : data_(static_cast<std::int64_t>(number)) {
    if (!std::in_range<std::int64_t>(number)) data_ = static_cast<double>(number);
  }
  Value(double number) noexcept;
  Value(const char* text);
  Value(std::string_view text);
  Value(std::string text);
  Value(Array items);
  Value(Object members);
  Value(std::initializer_list<Member> members);

  Value(const Value& other) noexcept;
  Value(Value&& other) noexcept;  ///< Leaves `other` null.
  Value& operator=(const Value& other) noexcept;
  Value& operator=(Value&& other) noexcept;
  ~Value();

  Kind kind() const noexcept { return static_cast<Kind>(data_.index()); }
  bool is_null() const noexcept { return kind() == Kind::null; }
  bool is_bool() const noexcept { return kind() == Kind::boolean; }
  bool is_int() const noexcept { return kind() == Kind::integer; }
  bool is_number() const noexcept { return is_int() || kind() == Kind::real; }
  bool is_string() const noexcept { return kind() == Kind::string; }
  bool is_array() const noexcept { return kind() == Kind::array; }
  bool is_object() const noexcept { return kind() == Kind::object; }

  /// A value of another kind reads as false, zero or empty. `as_double` also reads integers.
  bool as_bool() const noexcept;
  std::int64_t as_int() const noexcept;
  double as_double() const noexcept;
  const std::string& as_string() const noexcept;
  const Array& as_array() const noexcept;
  const Object& as_object() const noexcept;

  /// The member named `key`, or null if there is none. `as_object().find` tells the two apart.
  const Value& operator[](std::string_view key) const noexcept;

  /// The contents, to change in place; a value of another kind first becomes an empty one.
  /// Do not keep the reference once this value has been copied.
  std::string& edit_string();
  Array& edit_array();
  Object& edit_object();

  bool operator==(const Value& other) const;

 private:
  std::variant<std::monostate, bool, std::int64_t, double, detail::CopyOnWrite<std::string>,
               detail::CopyOnWrite<Array>, detail::CopyOnWrite<Object>>
      data_;
};

struct Member {
  std::string key;
  Value value;

  bool operator==(const Member&) const = default;
};

/// Members with distinct keys, in the order of the keys' bytes.
class Object {
 public:
  Object() = default;
  /// Of members with one key, the last is kept.
  explicit Object(std::vector<Member> members);

  auto begin() const noexcept { return members_.begin(); }
  auto end() const noexcept { return members_.end(); }
  std::size_t size() const noexcept { return members_.size(); }
  bool empty() const noexcept { return members_.empty(); }

  /// The member's value, or nullptr if there is none.
  const Value* find(std::string_view key) const noexcept;
  Value* find(std::string_view key) noexcept;

  void set(std::string_view key, Value value);
  /// Returns whether there was such a member.
  bool erase(std::string_view key);

  bool operator==(const Object&) const = default;

 private:
  std::vector<Member> members_;
};

}  // namespace ferry
