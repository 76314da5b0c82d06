#pragma once

#include <concepts>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <ferry/result.hpp>
#include <ferry/value.hpp>

namespace ferry {

/// Ties a member of a struct to a field of a record. A member may be a `bool`, a number, a
/// `std::string`, a `Value`, another such struct, or an optional, a vector or a map by string of
/// those. An empty optional is null.
///
///     struct Task {
///       std::string id;
///       bool done = false;
///       static constexpr std::tuple fields{Field{"id", &Task::id}, Field{"done", &Task::done}};
///     };
template <class Struct, class Type>
struct Field {
  std::string_view key;
  Type Struct::* member;
};

template <class Struct, class Type>
Field(std::string_view, Type Struct::*) -> Field<Struct, Type>;

template <class T>
concept Typed = requires { std::get<0>(T::fields).member; };

namespace detail {

template <class T, template <class...> class Template>
inline constexpr bool is_a = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_a<Template<Arguments...>, Template> = true;

template <class T>
Value written_over(const Value& old, const T& from) {
  if constexpr (Typed<T>) {
    Object members = old.as_object();
    const auto write = [&](const auto& field) {
      members.set(field.key, written_over(old[field.key], from.*field.member));
    };
    std::apply([&](const auto&... field) { (write(field), ...); }, T::fields);
    return members;
  } else if constexpr (is_a<T, std::optional>) {
    return from ? written_over(old, *from) : Value();
  } else if constexpr (is_a<T, std::vector>) {
    // Items have no identity, so one keeps its other fields only if it is unchanged and in place.
    Array items;
    for (const typename T::value_type& item : from) {
      const Value was =
          items.size() < old.as_array().size() ? old.as_array()[items.size()] : Value();
      items.push_back(written_over(was, item) == was ? was : written_over(Value(), item));
    }
    return items;
  } else if constexpr (is_a<T, std::map>) {
    Object members;
    for (const auto& [key, item] : from) members.set(key, written_over(old[key], item));
    return members;
  } else {
    return from;
  }
}

/// Nothing, or the keys that lead to what does not fit and what it should be.
using Misfit = std::optional<std::string>;

inline Misfit unless(bool fits, std::string_view kind) {
  return fits ? Misfit() : std::string(" must be ").append(kind);
}

inline Misfit under(std::string_view key, const Misfit& misfit) {
  return misfit ? std::string(1, '/').append(key).append(*misfit) : Misfit();
}

template <class T>
Misfit read_plain(const Value& from, T& to) {
  if constexpr (std::same_as<T, Value>) {
    to = from;
    return {};
  } else if constexpr (std::same_as<T, bool>) {
    to = from.as_bool();
    return unless(from.is_bool(), "true or false");
  } else if constexpr (std::integral<T>) {
    to = static_cast<T>(from.as_int());
    return unless(from.is_int() && std::in_range<T>(from.as_int()), "a whole number in range");
  } else if constexpr (std::floating_point<T>) {
    to = static_cast<T>(from.as_double());
    return unless(from.is_number(), "a number");
  } else {
    static_assert(std::same_as<T, std::string>, "ferry::Field says which types a member may have");
    to = from.as_string();
    return unless(from.is_string(), "a string");
  }
}

template <class T>
Misfit read_value(const Value& from, T& to);

template <class Item>
Misfit read_items(const Value& from, std::vector<Item>& to) {
  to.clear();
  for (const Value& value : from.as_array()) {
    Item item{};
    if (const Misfit misfit = read_value(value, item))
      return under(std::to_string(to.size()), misfit);
    to.push_back(std::move(item));
  }
  return unless(from.is_array(), "an array");
}

template <class T>
Misfit read_value(const Value& from, T& to) {
  if constexpr (Typed<T>) {
    Misfit misfit = unless(from.is_object(), "an object");
    const auto read = [&](const auto& field) {
      const Value* member = from.as_object().find(field.key);
      if (member != nullptr && !misfit)
        misfit = under(field.key, read_value(*member, to.*field.member));
    };
    std::apply([&](const auto&... field) { (read(field), ...); }, T::fields);
    return misfit;
  } else if constexpr (is_a<T, std::optional>) {
    to.reset();
    return from.is_null() ? Misfit() : read_value(from, to.emplace());
  } else if constexpr (is_a<T, std::vector>) {
    return read_items(from, to);
  } else if constexpr (is_a<T, std::map>) {
    to.clear();
    for (const auto& [key, value] : from.as_object()) {
      if (const Misfit misfit = read_value(value, to[key])) return under(key, misfit);
    }
    return unless(from.is_object(), "an object");
  } else {
    return read_plain(from, to);
  }
}

}  // namespace detail

/// The struct's fields, on top of any others that `base` has.
template <Typed T>
Value to_value(const T& record, const Value& base = {}) {
  return detail::written_over(base, record);
}

/// A field that is missing keeps the struct's default, and one that the struct lacks is ignored.
/// One of the wrong kind is an `invalid` error, as in "task:1/done must be true or false".
template <Typed T>
Result<T> from_value(const Value& value) {
  T record{};
  const detail::Misfit misfit = detail::read_value(value, record);
  if (!misfit) return record;
  const std::string name = value["id"].is_string() ? value["id"].as_string() : "the value";
  return Error{ErrorCode::invalid, name + *misfit};
}

namespace detail {

/// Turns an optional or a vector of records into one of structs.
template <class Structs, class Records>
Result<Structs> from_result(const Result<Records>& records) {
  if (!records) return records.error();
  if constexpr (is_a<Structs, std::optional>) {
    if (!*records) return Structs();
    auto one = from_value<typename Structs::value_type>(**records);
    if (!one) return one.error();
    return Structs(std::move(*one));
  } else {
    Structs structs;
    structs.reserve(records->size());
    for (const Value& record : *records) {
      auto one = from_value<typename Structs::value_type>(record);
      if (!one) return one.error();
      structs.push_back(std::move(*one));
    }
    return structs;
  }
}

}  // namespace detail
}  // namespace ferry
