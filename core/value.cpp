#include <ferry/value.hpp>

#include <algorithm>
#include <cmath>

namespace ferry {
namespace {

using detail::CopyOnWrite;

constexpr double int64_end = 0x1p63;

template <class T, class Data>
const T& read_or_empty(const Data& data) noexcept {
  static const T empty;
  const auto* held = std::get_if<CopyOnWrite<T>>(&data);
  return held ? held->read() : empty;
}

template <class T, class Data>
T& edit_as(Data& data) {
  if (!std::holds_alternative<CopyOnWrite<T>>(data)) data = CopyOnWrite<T>(T());
  return std::get<CopyOnWrite<T>>(data).edit();
}

template <class Members>
auto first_not_before(Members& members, std::string_view key) noexcept {
  return std::partition_point(members.begin(), members.end(),
                              [key](const Member& member) { return member.key < key; });
}

template <class Members>
auto* value_at(Members& members, std::string_view key) noexcept {
  const auto found = first_not_before(members, key);
  return found != members.end() && found->key == key ? &found->value : nullptr;
}

}  // namespace

Value::Value() noexcept = default;
Value::Value(std::nullptr_t) noexcept {}
Value::Value(double number) noexcept : data_(number) {
  if (number >= -int64_end && number < int64_end && std::trunc(number) == number) {
    data_ = static_cast<std::int64_t>(number);
  }
}
Value::Value(const char* text) : Value(text ? Value(std::string(text)) : Value()) {}
Value::Value(std::string_view text) : Value(std::string(text)) {}
Value::Value(std::string text) : data_(CopyOnWrite(std::move(text))) {}
Value::Value(Array items) : data_(CopyOnWrite(std::move(items))) {}
Value::Value(Object members) : data_(CopyOnWrite(std::move(members))) {}
Value::Value(std::initializer_list<Member> members) : Value(Object(members)) {}

Value::Value(const Value& other) noexcept = default;
Value::Value(Value&& other) noexcept : data_(std::exchange(other.data_, {})) {}
Value::~Value() = default;

// Both take `other` out first, because it may be a part of this value.
Value& Value::operator=(const Value& other) noexcept {
  if (this != &other) *this = Value(other);
  return *this;
}
Value& Value::operator=(Value&& other) noexcept {
  data_ = std::exchange(other.data_, {});
  return *this;
}

bool Value::as_bool() const noexcept {
  const auto* boolean = std::get_if<bool>(&data_);
  return boolean != nullptr && *boolean;
}

std::int64_t Value::as_int() const noexcept {
  const auto* integer = std::get_if<std::int64_t>(&data_);
  return integer ? *integer : 0;
}

double Value::as_double() const noexcept {
  const auto* real = std::get_if<double>(&data_);
  return real ? *real : static_cast<double>(as_int());
}

const std::string& Value::as_string() const noexcept { return read_or_empty<std::string>(data_); }
const Array& Value::as_array() const noexcept { return read_or_empty<Array>(data_); }
const Object& Value::as_object() const noexcept { return read_or_empty<Object>(data_); }

const Value& Value::operator[](std::string_view key) const noexcept {
  static const Value null;
  const Value* found = as_object().find(key);
  return found ? *found : null;
}

std::string& Value::edit_string() { return edit_as<std::string>(data_); }
Array& Value::edit_array() { return edit_as<Array>(data_); }
Object& Value::edit_object() { return edit_as<Object>(data_); }

bool Value::operator==(const Value& other) const { return data_ == other.data_; }

Object::Object(std::vector<Member> members) : members_(std::move(members)) {
  if (std::ranges::adjacent_find(members_, std::greater_equal(), &Member::key) == members_.end()) {
    return;
  }
  std::ranges::reverse(members_);  // So that `unique` keeps what came last.
  std::ranges::stable_sort(members_, {}, &Member::key);
  members_.erase(std::ranges::unique(members_, {}, &Member::key).begin(), members_.end());
}

const Value* Object::find(std::string_view key) const noexcept { return value_at(members_, key); }
Value* Object::find(std::string_view key) noexcept { return value_at(members_, key); }

void Object::set(std::string_view key, Value value) {
  const auto place = first_not_before(members_, key);
  if (place != members_.end() && place->key == key) {
    place->value = std::move(value);
  } else {
    members_.insert(place, {std::string(key), std::move(value)});
  }
}

bool Object::erase(std::string_view key) {
  const auto place = first_not_before(members_, key);
  if (place == members_.end() || place->key != key) return false;
  members_.erase(place);
  return true;
}

}  // namespace ferry
