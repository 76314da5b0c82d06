#include "capi/boundary.hpp"
#include "forms/json_forms.hpp"

struct ferry_subscription {
  ferry::Subscription subscription;
};

namespace ferry::capi {

static_assert(FERRY_SAVED_STATE == static_cast<int>(Update::Kind::saved_state));
static_assert(FERRY_FROM_ROOM == static_cast<int>(Update::Origin::room));

namespace {

template <class Event>
Value form_of(const Event& event) {
  return forms::json_form(event);
}
Value form_of(const std::vector<Presence>& others) { return forms::json_forms(others); }
Value form_of(const Value& message) { return message; }

auto with_json(ferry_listener listener, const Context& context) {
  given(listener, "listener");
  return [listener, context](const auto& event) {
    listener(context.get(), to_json(form_of(event)).c_str());
  };
}

void tell(ferry_update_listener listener, void* data, const Update& update) {
  listener(data, static_cast<int>(update.kind), static_cast<int>(update.origin),
           bytes_of(update.bytes), update.bytes.size());
}

auto with_update(ferry_update_listener listener, const Context& context) {
  given(listener, "listener");
  return [listener, context](const Update& update) { tell(listener, context.get(), update); };
}

template <class Subscribe>
ferry_error* subscribe(ferry_document* document, ferry_context context,
                       ferry_subscription** subscription, Subscribe to) {
  return guarded(context, [&](const Context& kept) {
    ferry_subscription*& place = given(subscription, "subscription");
    of(document).status().value();  // In C++ a closed document gives an empty subscription.
    place = new ferry_subscription{to(of(document), kept)};
  });
}

ReplicaCounters vector_clock_in(const char* json) {
  const Value counts = json_in(json);
  if (!counts.is_object()) refuse("a vector clock must be an object");
  ReplicaCounters clock;
  for (const auto& [key, count] : counts.as_object()) {
    const std::optional<std::uint64_t> replica = forms::from_hex_digits(key);
    if (!replica || !count.is_int() || count.as_int() < 0)
      refuse("a vector clock has a whole number for each key of 16 lower-case hex digits");
    clock[*replica] = static_cast<std::uint64_t>(count.as_int());
  }
  return clock;
}

}  // namespace

extern "C" {

ferry_error* ferry_on_change(ferry_document* document, const char* type_or_id,
                             ferry_listener listener, ferry_context context,
                             ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return type_or_id == nullptr ? open.on_change(with_json(listener, kept))
                                 : open.on_change(type_or_id, with_json(listener, kept));
  });
}

ferry_error* ferry_on_ruling(ferry_document* document, ferry_edit_id edit, ferry_listener listener,
                             ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_ruling({edit.replica, edit.counter}, with_json(listener, kept));
  });
}

ferry_error* ferry_on_refusal(ferry_document* document, ferry_listener listener,
                              ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_refusal(with_json(listener, kept));
  });
}

ferry_error* ferry_on_status(ferry_document* document, ferry_listener listener,
                             ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_status(with_json(listener, kept));
  });
}

ferry_error* ferry_on_progress(ferry_document* document, ferry_listener listener,
                               ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_progress(with_json(listener, kept));
  });
}

ferry_error* ferry_on_presence(ferry_document* document, ferry_listener listener,
                               ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_presence(with_json(listener, kept));
  });
}

ferry_error* ferry_on_message(ferry_document* document, ferry_listener listener,
                              ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_message(with_json(listener, kept));
  });
}

ferry_error* ferry_on_send(ferry_document* document, ferry_update_listener listener,
                           ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_send([pass = with_update(listener, kept)](const std::string& message) {
      pass({.bytes = message});
    });
  });
}

ferry_error* ferry_on_update(ferry_document* document, ferry_update_listener listener,
                             ferry_context context, ferry_subscription** subscription) {
  return subscribe(document, context, subscription, [&](Document& open, const Context& kept) {
    return open.on_update(with_update(listener, kept));
  });
}

void ferry_subscription_free(ferry_subscription* subscription) { delete subscription; }

ferry_error* ferry_updates_since(ferry_document* document, const char* clock_json,
                                 ferry_update_listener visit, void* data) {
  return guarded([&] {
    given(visit, "visit");
    for (const Update& update : of(document).updates_since(vector_clock_in(clock_json)).value())
      tell(visit, data, update);
  });
}

}  // extern "C"
}  // namespace ferry::capi
