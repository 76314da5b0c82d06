#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <ferry/ferry.h>

#include <ferry/ferry.hpp>

// What stands behind the C handles, and how arguments, results and errors cross over.

struct ferry_error {
  ferry::Error error;
};

struct ferry_answer {
  std::optional<std::string> text;
  std::optional<std::string> failure;
};

struct ferry_options {
  ferry::DocumentOptions options;
};

struct ferry_document {
  ferry::Document document;
};

namespace ferry::capi {

/// Call these two while an exception is being handled.
Error current_error();
ferry_error* hand_out_current_error() noexcept;

/// Runs the body of a C function, which throws its errors.
template <class Work>
ferry_error* guarded(Work work) noexcept {
  try {
    work();
    return nullptr;
  } catch (...) {
    return hand_out_current_error();
  }
}

[[noreturn]] void refuse(std::string message);

/// Each `name` is the argument's, for the error.
template <class T>
T& given(T* pointer, std::string_view name) {
  if (pointer == nullptr) refuse(std::string(name) + " is null");
  return *pointer;
}

inline Document& of(ferry_document* document) { return given(document, "document").document; }
inline std::string text_in(const char* text, std::string_view name) { return &given(text, name); }
inline std::string text_or_empty(const char* text) { return text == nullptr ? "" : text; }
inline Value json_in(const char* json) { return parse_json(&given(json, "json")).value(); }
std::vector<std::string> texts_in(const char* const* texts);
std::string_view bytes_in(const void* bytes, std::size_t size);

inline const std::uint8_t* bytes_of(std::string_view bytes) {
  return reinterpret_cast<const std::uint8_t*>(bytes.data());
}

/// For an enum whose C constants count up from zero to `last`.
template <class Enum>
Enum choice_in(int number, Enum last, std::string_view name) {
  if (number < 0 || number > static_cast<int>(last))
    refuse(std::to_string(number) + " is no " + std::string(name));
  return static_cast<Enum>(number);
}

/// The same as `guarded`, for a function with a result. Nothing is done if it has nowhere to go.
template <class T, class Make>
ferry_error* giving(T* result, Make make) noexcept {
  return guarded([&] {
    T& place = given(result, "the place for the result");
    place = make();
  });
}

/// A copy with a zero at its end, for `ferry_free`.
char* text_out(std::string_view text);
inline char* json_out(const Value& value) { return text_out(to_json(value)); }
inline char* json_or_null(const std::optional<Value>& value) {
  return value ? json_out(*value) : nullptr;
}

/// The app's `data`, which is released with the last copy.
using Context = std::shared_ptr<void>;

/// The same as `guarded`, for a function that is given a context.
template <class Work>
ferry_error* guarded(ferry_context context, Work work) noexcept {
  return guarded([&] {
    work(Context(context.data, [release = context.release](void* data) {
      if (release != nullptr) release(data);
    }));
  });
}

ferry_answer ask(ferry_question question, const Context& context, const std::string& about);
/// Throws `aborted` unless it has a text.
std::string text_of(ferry_answer answer);

}  // namespace ferry::capi
