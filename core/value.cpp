#include <ferry/value.hpp>

#include <algorithm>

namespace ferry {
namespace {

constexpr double int64_end = 0x1p63;

template <class Members>
auto first_not_before(Members& members, std::string_view key) noexcept {
  return std::partition_point(members.begin(), members.end(),
                              [key](const Member& member) { return member.key < key; });
}

template <class Members>
auto* value_at(Members& members, std::string_view key) noexcept {
  // Most keys differ in length or in their first letter, which is quicker to see than their order.
  constexpr std::size_t few = 24;
  const auto is_it = [key](const Member& member) {
    return member.key.size() == key.size() &&
           (key.empty() || (member.key.front() == key.front() && member.key == key));
  };
  if (members.size() <= few) {
    const auto found = std::ranges::find_if(members, is_it);
    return found != members.end() ? &found->value : nullptr;
  }
  const auto found = first_not_before(members, key);
  return found != members.end() && found->key == key ? &found->value : nullptr;
}

}  // namespace

Value::Value(double number) noexcept : kind_(Kind::real), data_{.real = number} {
  if (number >= -int64_end && number < int64_end) {
    const auto whole = static_cast<std::int64_t>(number);
    if (static_cast<double>(whole) == number) *this = whole;
  }
}

Value::Value(const char* text) : Value(text ? Value(std::string(text)) : Value()) {}
Value::Value(std::string_view text)
    : kind_(Kind::string), data_{.shared = new Shared<std::string>{{}, std::string(text)}} {}
Value::Value(std::string text)
    : kind_(Kind::string), data_{.shared = new Shared<std::string>{{}, std::move(text)}} {}
Value::Value(Array items)
    : kind_(Kind::array), data_{.shared = new Shared<Array>{{}, std::move(items)}} {}
Value::Value(Object members)
    : kind_(Kind::object), data_{.shared = new Shared<Object>{{}, std::move(members)}} {}
Value::Value(std::initializer_list<Member> members) : Value(Object(members)) {}

// NOLINTNEXTLINE(readability-make-member-function-const): it may free what it points to.
void Value::release() noexcept {
  // A sole owner has nobody to race with, and a load is much cheaper than a decrement.
  std::atomic<std::size_t>& owners = data_.shared->owners;
  if (owners.load(std::memory_order_acquire) > 1 &&
      owners.fetch_sub(1, std::memory_order_acq_rel) > 1) {
    return;
  }
  if (is_string()) {
    delete static_cast<Shared<std::string>*>(data_.shared);
  } else if (is_array()) {
    delete static_cast<Shared<Array>*>(data_.shared);
  } else {
    delete static_cast<Shared<Object>*>(data_.shared);
  }
}

template <class Content>
Content& Value::edit(Kind kind) {
  if (kind_ != kind || data_.shared->owners.load(std::memory_order_acquire) > 1)
    *this = Value(read<Content>(kind));
  return static_cast<Shared<Content>*>(data_.shared)->content;
}

const Value& Value::operator[](std::string_view key) const noexcept {
  static const Value null;
  const Value* found = as_object().find(key);
  return found ? *found : null;
}

std::string& Value::edit_string() { return edit<std::string>(Kind::string); }
Array& Value::edit_array() { return edit<Array>(Kind::array); }
Object& Value::edit_object() { return edit<Object>(Kind::object); }

bool Value::operator==(const Value& other) const {
  if (kind_ != other.kind_) return false;
  if (is_shared() && data_.shared == other.data_.shared) return true;
  switch (kind_) {
    case Kind::null: return true;
    case Kind::boolean:
    case Kind::integer: return data_.integer == other.data_.integer;
    case Kind::real: return data_.real == other.data_.real;
    case Kind::string: return as_string() == other.as_string();
    case Kind::array: return as_array() == other.as_array();
    case Kind::object: break;
  }
  return as_object() == other.as_object();
}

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
  if (Value* held = find(key)) {
    *held = std::move(value);
  } else {
    members_.insert(first_not_before(members_, key), {std::string(key), std::move(value)});
  }
}

bool Object::erase(std::string_view key) {
  const auto place = first_not_before(members_, key);
  if (place == members_.end() || place->key != key) return false;
  members_.erase(place);
  return true;
}

}  // namespace ferry
