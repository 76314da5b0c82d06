#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <ferry/value.hpp>

namespace ferry::cli::rpc {

/// Reads a call's params, or one op. A field that is missing or of the wrong kind throws a
/// `ProtocolError` that names it in full, as in `params.ops[2].path`.
class Fields {
 public:
  Fields(Value object, std::string place);

  const std::string& place() const { return place_; }

  /// Whether an optional field is given. Null counts as left out.
  bool has(std::string_view name) const { return !object_[name].is_null(); }

  std::vector<std::string> names() const;

  Value value(std::string_view name) const;
  std::string text(std::string_view name) const;
  std::string text_or_empty(std::string_view name) const;
  std::string one_of(std::string_view name, std::initializer_list<std::string_view> choices) const;
  /// What the field's text stands for.
  template <class T>
  T choice(std::string_view name,
           std::initializer_list<std::pair<std::string_view, T>> choices) const {
    std::vector<std::string_view> words;
    for (const auto& [word, meaning] : choices) words.push_back(word);
    return std::data(choices)[index_among(name, words)].second;
  }
  /// What the field's base64 stands for.
  std::string bytes(std::string_view name) const;
  /// False if it is left out.
  bool flag(std::string_view name) const;
  std::uint64_t whole_number(std::string_view name) const;
  std::int64_t integer(std::string_view name) const;
  Array array(std::string_view name) const;
  Fields object(std::string_view name) const;
  /// An array of keys, in which a number is an array's index.
  Path path(std::string_view name) const;
  std::vector<Fields> objects(std::string_view name) const;

  /// Throws, with `complaint` after the field's full name.
  [[noreturn]] void refuse(std::string_view name, std::string_view complaint) const;

 private:
  std::size_t index_among(std::string_view name, std::span<const std::string_view> choices) const;
  Value of_kind(std::string_view name, Value::Kind kind, std::string_view description) const;

  Value object_;
  std::string place_;
};

}  // namespace ferry::cli::rpc
