#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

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

  Value() noexcept = default;
  Value(std::nullptr_t) noexcept {}
  template <std::same_as<bool> Bool>  // A template, so that no pointer turns into a bool.
  Value(Bool boolean) noexcept : kind_(Kind::boolean), data_{.integer = boolean ? 1 : 0} {}
  template <std::integral Integer>
    requires(!std::same_as<Integer, bool> && !std::same_as<Integer, char>)
  Value(Integer number) noexcept
      : kind_(Kind::integer), data_{.integer = static_cast<std::int64_t>(number)} {
    if (!std::in_range<std::int64_t>(number)) *this = static_cast<double>(number);
  }
  Value(double number) noexcept;
  Value(const char* text);
  Value(std::string_view text);
  Value(std::string text);
  Value(Array items);
  Value(Object members);
  Value(std::initializer_list<Member> members);

  Value(const Value& other) noexcept : kind_(other.kind_), data_(other.data_) {
    if (is_shared()) data_.shared->owners.fetch_add(1, std::memory_order_relaxed);
  }
  /// Leaves `other` null.
  Value(Value&& other) noexcept
      : kind_(std::exchange(other.kind_, Kind::null)), data_(other.data_) {}
  Value& operator=(Value other) noexcept {
    std::swap(kind_, other.kind_);
    std::swap(data_, other.data_);
    return *this;
  }
  ~Value() {
    if (is_shared()) release();
  }

  Kind kind() const noexcept { return kind_; }
  bool is_null() const noexcept { return kind() == Kind::null; }
  bool is_bool() const noexcept { return kind() == Kind::boolean; }
  bool is_int() const noexcept { return kind() == Kind::integer; }
  bool is_number() const noexcept { return is_int() || kind() == Kind::real; }
  bool is_string() const noexcept { return kind() == Kind::string; }
  bool is_array() const noexcept { return kind() == Kind::array; }
  bool is_object() const noexcept { return kind() == Kind::object; }

  /// A value of another kind reads as false, zero or empty. `as_double` also reads integers.
  bool as_bool() const noexcept { return is_bool() && data_.integer != 0; }
  std::int64_t as_int() const noexcept { return is_int() ? data_.integer : 0; }
  double as_double() const noexcept {
    return kind_ == Kind::real ? data_.real : static_cast<double>(as_int());
  }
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
  /// Copies share a string, an array or an object until one of them is edited.
  struct Counted {
    std::atomic<std::size_t> owners = 1;
  };
  template <class Content>
  struct Shared : Counted {
    Content content;
  };
  union Data {
    std::int64_t integer;
    double real;
    Counted* shared;
  };

  bool is_shared() const noexcept { return kind_ >= Kind::string; }
  void release() noexcept;
  template <class Content>
  const Content& read(Kind kind) const noexcept {
    return kind_ == kind ? static_cast<const Shared<Content>*>(data_.shared)->content
                         : nothing<Content>();
  }
  template <class Content>
  static const Content& nothing() noexcept {
    static const Content empty;
    return empty;
  }
  template <class Content>
  Content& edit(Kind kind);

  Kind kind_ = Kind::null;
  Data data_{};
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

inline const std::string& Value::as_string() const noexcept {
  return read<std::string>(Kind::string);
}
inline const Array& Value::as_array() const noexcept { return read<Array>(Kind::array); }
inline const Object& Value::as_object() const noexcept { return read<Object>(Kind::object); }

}  // namespace ferry
