#include "capi/boundary.hpp"

#include <cstdlib>
#include <new>

namespace ferry::capi {
namespace {

/// For when there is no memory to make an error with. Its message fits inside the string.
ferry_error* out_of_memory() noexcept {
  static ferry_error error{{ErrorCode::internal, "out of memory"}};
  return &error;
}

// A switch, so that the compiler notices a code that C lacks.
int number_of(ErrorCode code) {
  switch (code) {
    case ErrorCode::invalid: return FERRY_INVALID;
    case ErrorCode::too_large: return FERRY_TOO_LARGE;
    case ErrorCode::not_found: return FERRY_NOT_FOUND;
    case ErrorCode::guard_failed: return FERRY_GUARD_FAILED;
    case ErrorCode::aborted: return FERRY_ABORTED;
    case ErrorCode::locked: return FERRY_LOCKED;
    case ErrorCode::storage: return FERRY_STORAGE;
    case ErrorCode::damaged: return FERRY_DAMAGED;
    case ErrorCode::newer_format: return FERRY_NEWER_FORMAT;
    case ErrorCode::network: return FERRY_NETWORK;
    case ErrorCode::wrong_room: return FERRY_WRONG_ROOM;
    case ErrorCode::timed_out: return FERRY_TIMED_OUT;
    case ErrorCode::closed: return FERRY_CLOSED;
    case ErrorCode::misuse: return FERRY_MISUSE;
    case ErrorCode::internal: return FERRY_INTERNAL;
    case ErrorCode::denied: return FERRY_DENIED;
    case ErrorCode::schema_too_old: return FERRY_SCHEMA_TOO_OLD;
    case ErrorCode::schema_too_new: return FERRY_SCHEMA_TOO_NEW;
  }
  return FERRY_INTERNAL;
}

void fill(ferry_answer* answer, std::optional<std::string> ferry_answer::* part, const char* text) {
  // If memory runs out, the question counts as unanswered.
  if (answer != nullptr) ferry_error_free(guarded([&] { answer->*part = text_or_empty(text); }));
}

}  // namespace

Error current_error() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure.error();
  } catch (const std::exception& exception) {
    return {ErrorCode::internal, exception.what()};
  } catch (...) {
    return {ErrorCode::internal, "an exception of an unknown type was thrown"};
  }
}

ferry_error* hand_out_current_error() noexcept {
  try {
    return new ferry_error{current_error()};
  } catch (...) {
    return out_of_memory();
  }
}

void refuse(std::string message) { throw Failure({ErrorCode::invalid, std::move(message)}); }

std::vector<std::string> texts_in(const char* const* texts) {
  std::vector<std::string> copies;
  for (; texts != nullptr && *texts != nullptr; ++texts) copies.emplace_back(*texts);
  return copies;
}

std::string_view bytes_in(const void* bytes, std::size_t size) {
  if (size == 0) return {};
  return {&given(static_cast<const char*>(bytes), "the pointer to the bytes"), size};
}

char* text_out(std::string_view text) {
  auto* copy = static_cast<char*>(std::malloc(text.size() + 1));
  if (copy == nullptr) throw std::bad_alloc();
  copy[text.copy(copy, text.size())] = '\0';
  return copy;
}

ferry_answer ask(ferry_question question, const Context& context, const std::string& about) {
  ferry_answer answer;
  question(context.get(), about.c_str(), &answer);
  return answer;
}

std::string text_of(ferry_answer answer) {
  if (answer.text && !answer.failure) return std::move(*answer.text);
  throw Failure({ErrorCode::aborted, answer.failure.value_or("the app gave no answer")});
}

extern "C" {

int ferry_error_code(const ferry_error* error) {
  return error == nullptr ? 0 : number_of(error->error.code);
}

const char* ferry_error_message(const ferry_error* error) {
  return error == nullptr ? "" : error->error.message.c_str();
}

void ferry_error_free(ferry_error* error) {
  if (error != out_of_memory()) delete error;
}

void ferry_free(void* text_or_bytes) { std::free(text_or_bytes); }

const char* ferry_version() {
  static const std::string version(ferry::version());
  return version.c_str();
}

ferry_error* ferry_make_key(char** key) {
  return giving(key, [] { return text_out(ferry::make_key().value()); });
}

ferry_error* ferry_quote(const char* text, char** json) {
  return giving(json, [&] { return json_out(text_in(text, "text")); });
}

void ferry_answer_set(ferry_answer* answer, const char* text) {
  fill(answer, &ferry_answer::text, text);
}

void ferry_answer_fail(ferry_answer* answer, const char* message) {
  fill(answer, &ferry_answer::failure, message);
}

}  // extern "C"
}  // namespace ferry::capi
