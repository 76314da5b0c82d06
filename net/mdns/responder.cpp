#include "net/mdns/responder.hpp"

#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-core/publish.h>

#include <cstdint>
#include <new>

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::net::mdns {
namespace {

using Record = std::unique_ptr<AvahiRecord, decltype(&avahi_record_unref)>;

Record new_record(const std::string& name, std::uint16_t type,
                  std::uint32_t seconds_to_live = AVAHI_DEFAULT_TTL_HOST_NAME) {
  Record record(avahi_record_new_full(name.c_str(), AVAHI_DNS_CLASS_IN, type, seconds_to_live),
                avahi_record_unref);
  if (!record) throw std::bad_alloc();
  return record;
}

Record pointer(const std::string& from, const std::string& to) {
  Record record = new_record(from, AVAHI_DNS_TYPE_PTR, limits::announcement_lifetime.count());
  record->data.ptr.name = avahi_strdup(to.c_str());
  return record;
}

Record address_record(const std::string& name, const std::string& host) {
  AvahiAddress address{};
  avahi_address_parse(host.c_str(), AVAHI_PROTO_UNSPEC, &address);
  const bool is_ipv4 = address.proto == AVAHI_PROTO_INET;
  Record record = new_record(name, is_ipv4 ? AVAHI_DNS_TYPE_A : AVAHI_DNS_TYPE_AAAA);
  if (is_ipv4) {
    record->data.a.address = address.data.ipv4;
  } else {
    record->data.aaaa.address = address.data.ipv6;
  }
  return record;
}

// Our names are random, so they need no probing, which would take a second.
void publish(AvahiServer& server, const Record& record, AvahiIfIndex interface = AVAHI_IF_UNSPEC) {
  constexpr int unique =
      AVAHI_PUBLISH_UNIQUE | AVAHI_PUBLISH_NO_PROBE | AVAHI_PUBLISH_ALLOW_MULTIPLE;
  const auto flags =
      static_cast<AvahiPublishFlags>(record->key->type == AVAHI_DNS_TYPE_PTR ? 0 : unique);
  const int error =
      avahi_server_add(&server, nullptr, interface, AVAHI_PROTO_UNSPEC, flags, record.get());
  if (error != 0) fail(ErrorCode::internal, "Avahi refuses a record: {}", avahi_strerror(error));
}

Responder new_responder(const AvahiPoll& loop, const std::string& name,
                        const std::vector<LocalAddress>& addresses) {
  AvahiServerConfig config;
  avahi_server_config_init(&config);
  // Avahi's own records would show the machine's name, and clash with those of the system's daemon.
  config.host_name = avahi_strdup(name.c_str());
  config.publish_addresses = config.publish_hinfo = config.publish_workstation = 0;
  config.publish_domain = config.enable_wide_area = config.use_ipv4 = config.use_ipv6 = 0;
  for (const LocalAddress& address : addresses) {
    config.allow_interfaces =
        avahi_string_list_add(config.allow_interfaces, address.interface.c_str());
    (address.host.find(':') == std::string::npos ? config.use_ipv4 : config.use_ipv6) = 1;
  }
  int error = 0;
  Responder server(avahi_server_new(&loop, &config, nullptr, nullptr, &error), avahi_server_free);
  avahi_server_config_free(&config);
  if (!server) fail(ErrorCode::network, "UDP port 5353 cannot be used ({})", avahi_strerror(error));
  return server;
}

}  // namespace

Responder start_responder(const AvahiPoll& loop, const Discovery::Service& service,
                          const std::vector<LocalAddress>& addresses) {
  Responder server = new_responder(loop, service.name, addresses);
  const std::string host = service.name + ".local";
  const std::string instance = service.name + '.' + service_domain();
  for (const LocalAddress& address : addresses)
    publish(*server, address_record(host, address.host), address.index);

  const Record location = new_record(instance, AVAHI_DNS_TYPE_SRV);
  location->data.srv = {.port = service.port, .name = avahi_strdup(host.c_str())};
  publish(*server, location);
  publish(*server, new_record(instance, AVAHI_DNS_TYPE_TXT));  // DNS-SD demands one, if only empty.
  publish(*server, pointer(service_domain(), instance));
  publish(*server, pointer("_services._dns-sd._udp.local", service_domain()));
  return server;
}

std::string service_domain() { return std::string(Discovery::service_type) + ".local"; }

}  // namespace ferry::net::mdns
