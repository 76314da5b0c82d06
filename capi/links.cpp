#include "capi/boundary.hpp"

struct ferry_link {
  ferry::PeerLink link;
};

struct ferry_lan {
  ferry::Discovery::Events events;
};

namespace ferry::capi {

static_assert(Discovery::service_type == FERRY_SERVICE_TYPE);

namespace {

class AppDiscovery final : public Discovery {
 public:
  using Start = void (*)(void* data, const char* name, const char* host, uint16_t port,
                         ferry_lan* lan);
  using Stop = void (*)(void* data);

  AppDiscovery(Start on_start, Stop on_stop, Context context)
      : start_(given(on_start, "start")),
        stop_(given(on_stop, "stop")),
        context_(std::move(context)) {}

  void start(const Service& service, Events events) override {
    start_(context_.get(), service.name.c_str(), service.host.c_str(), service.port,
           new ferry_lan{std::move(events)});
  }

  void stop() override { stop_(context_.get()); }

 private:
  Start start_;
  Stop stop_;
  Context context_;
};

void give_port(const Result<std::uint16_t>& bound, uint16_t* port) {
  bound.value();
  if (port != nullptr) *port = *bound;
}

void connect_with(ferry_document* document, const char* url, std::function<std::string()> token,
                  const char* ca_file) {
  of(document).connect(text_in(url, "url"), {std::move(token), text_or_empty(ca_file)}).value();
}

void join_lan_with(ferry_document* document, const char* address, const char* key,
                   std::shared_ptr<Discovery> discovery, uint16_t* port) {
  give_port(
      of(document).join_lan({text_in(key, "key"), text_or_empty(address), std::move(discovery)}),
      port);
}

}  // namespace

extern "C" {

ferry_error* ferry_connect(ferry_document* document, const char* url, const char* token,
                           const char* ca_file) {
  return guarded([&] {
    std::function<std::string()> source;
    if (token != nullptr) source = [text = std::string(token)] { return text; };
    connect_with(document, url, std::move(source), ca_file);
  });
}

ferry_error* ferry_connect_asking(ferry_document* document, const char* url, ferry_question ask,
                                  ferry_context context, const char* ca_file) {
  return guarded(context, [&](const Context& kept) {
    given(ask, "ask");
    const auto source = [ask, kept, about = text_in(url, "url")] {
      return text_of(capi::ask(ask, kept, about));
    };
    connect_with(document, url, source, ca_file);
  });
}

ferry_error* ferry_listen(ferry_document* document, const char* address, const char* key,
                          uint16_t* port) {
  return guarded([&] {
    give_port(of(document).listen(text_in(address, "address"), {text_in(key, "key")}), port);
  });
}

ferry_error* ferry_dial(ferry_document* document, const char* address, const char* key) {
  return guarded(
      [&] { of(document).dial(text_in(address, "address"), {text_in(key, "key")}).value(); });
}

ferry_error* ferry_join_lan(ferry_document* document, const char* address, const char* key,
                            uint16_t* port) {
  return guarded([&] { join_lan_with(document, address, key, nullptr, port); });
}

ferry_error* ferry_disconnect(ferry_document* document) {
  return guarded([&] { of(document).disconnect().value(); });
}

ferry_error* ferry_hang_up(ferry_document* document) {
  return guarded([&] { of(document).hang_up().value(); });
}

ferry_error* ferry_suspend(ferry_document* document) {
  return guarded([&] { of(document).suspend().value(); });
}

ferry_error* ferry_resume(ferry_document* document) {
  return guarded([&] { of(document).resume().value(); });
}

ferry_error* ferry_network_changed(ferry_document* document) {
  return guarded([&] { of(document).network_changed().value(); });
}

ferry_error* ferry_wait_for_room(ferry_document* document, int64_t timeout_ms) {
  return guarded(
      [&] { of(document).wait_for_room(std::chrono::milliseconds(timeout_ms)).value(); });
}

ferry_error* ferry_wait_for_peers(ferry_document* document, int64_t timeout_ms) {
  return guarded(
      [&] { of(document).wait_for_peers(std::chrono::milliseconds(timeout_ms)).value(); });
}

ferry_error* ferry_join_lan_with(ferry_document* document, const char* address, const char* key,
                                 AppDiscovery::Start start, AppDiscovery::Stop stop,
                                 ferry_context context, uint16_t* port) {
  return guarded(context, [&](const Context& kept) {
    join_lan_with(document, address, key, std::make_shared<AppDiscovery>(start, stop, kept), port);
  });
}

bool ferry_lan_is_wanted(ferry_lan* lan, const char* name) {
  bool is_wanted = false;
  ferry_error_free(
      guarded([&] { is_wanted = given(lan, "lan").events.is_wanted(text_in(name, "name")); }));
  return is_wanted;
}

ferry_error* ferry_lan_report(ferry_lan* lan, const char* name, const char* const* addresses) {
  return guarded(
      [&] { given(lan, "lan").events.on_service(text_in(name, "name"), texts_in(addresses)); });
}

ferry_error* ferry_lan_report_error(ferry_lan* lan, const char* message) {
  return guarded([&] {
    std::optional<Error> error;
    if (message != nullptr) error = {ErrorCode::network, message};
    given(lan, "lan").events.on_error(error);
  });
}

void ferry_lan_free(ferry_lan* lan) { delete lan; }

ferry_error* ferry_open_link(ferry_document* document,
                             bool (*send)(void* data, const uint8_t* frame, size_t size),
                             void (*on_closed)(void* data, const ferry_error* why),
                             ferry_context context, ferry_link** link) {
  return guarded(context, [&](const Context& kept) {
    ferry_link*& place = given(link, "link");
    given(send, "send");
    Transport transport;
    transport.send = [send, kept](std::string_view frame) {
      if (!send(kept.get(), bytes_of(frame), frame.size()))
        throw Failure({ErrorCode::network, "it did not take a frame"});
    };
    transport.on_closed = [on_closed, kept](const Error& why) {
      const ferry_error lent{why};
      if (on_closed != nullptr) on_closed(kept.get(), &lent);
    };
    place = new ferry_link{of(document).open_link(std::move(transport)).value()};
  });
}

ferry_error* ferry_link_receive(ferry_link* link, const uint8_t* frame, size_t size) {
  return guarded([&] { given(link, "link").link.receive(bytes_in(frame, size)).value(); });
}

void ferry_link_close(ferry_link* link) {
  if (link != nullptr) link->link.close();
}

void ferry_link_free(ferry_link* link) { delete link; }

}  // extern "C"
}  // namespace ferry::capi
