#pragma once

#include <ferry/ferry.h>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {

inline Result<> result_of(ferry_error* error) {
  if (error == nullptr) return {};
  Error copy{static_cast<ErrorCode>(ferry_error_code(error)), ferry_error_message(error)};
  ferry_error_free(error);
  return copy;
}

inline void ok(ferry_error* error) { result_of(error).value(); }

inline std::string taken(char* text) {
  std::string copy = text == nullptr ? "nothing" : text;
  ferry_free(text);
  return copy;
}

/// Calls a function whose last argument is for its text.
template <class Function, class... Arguments>
std::string text_from(Function function, Arguments... arguments) {
  char* text = nullptr;
  ok(function(arguments..., &text));
  return taken(text);
}

template <class Handle, void (*Free)(Handle*)>
struct Owned {
  Handle* handle = nullptr;

  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { Free(handle); }
  operator Handle*() const { return handle; }
};

using Listening = Owned<ferry_subscription, ferry_subscription_free>;

struct Options : Owned<ferry_options, ferry_options_free> {
  Options() { ok(ferry_options_new(&handle)); }
};

struct Device : Owned<ferry_document, ferry_document_free> {
  explicit Device(const ferry_options* options = nullptr) {
    ok(ferry_open_in_memory(options, &handle));
  }

  Result<> edit(std::function<void(ferry_tx*)> work, ferry_edit_id* id = nullptr) const {
    const auto call = [](void* data, ferry_tx* tx) { (*static_cast<decltype(work)*>(data))(tx); };
    return result_of(ferry_transact(handle, FERRY_HISTORY_RECORD, call, &work, id));
  }

  ferry_edit_id put(const char* record) const {
    ferry_edit_id id{};
    edit([&](ferry_tx* tx) { ferry_tx_put(tx, record); }, &id).value();
    return id;
  }
};

/// Takes what callbacks are given.
struct Texts : Inbox<std::string> {
  ferry_context context() { return {this, nullptr}; }
  static void take(void* data, const char* text) { static_cast<Texts*>(data)->listener()(text); }
  static void take_update(void* data, int /*kind*/, int /*origin*/, const uint8_t* bytes,
                          size_t size) {
    static_cast<Texts*>(data)->listener()({bytes, bytes + size});
  }
};

inline const uint8_t* as_bytes(const std::string& text) {
  return reinterpret_cast<const uint8_t*>(text.data());
}

}  // namespace ferry::test
