#include "net/mdns/browser.hpp"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <new>
#include <set>
#include <tuple>
#include <utility>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "net/address.hpp"
#include "net/mdns/responder.hpp"

namespace ferry::net::mdns {
namespace {

/// What one record says, and where it was heard.
struct Heard {
  std::string text;  ///< A name or an address.
  std::uint16_t port = 0;
  AvahiIfIndex interface = 0;
  AvahiProtocol protocol = 0;

  auto operator<=>(const Heard&) const = default;
};

std::string text_of(const AvahiRecord& record) {
  switch (record.key->type) {
    case AVAHI_DNS_TYPE_PTR: return record.data.ptr.name;
    case AVAHI_DNS_TYPE_SRV: return record.data.srv.name;
    case AVAHI_DNS_TYPE_A: return to_string({AVAHI_PROTO_INET, {.ipv4 = record.data.a.address}});
    case AVAHI_DNS_TYPE_AAAA:
      return to_string({AVAHI_PROTO_INET6, {.ipv6 = record.data.aaaa.address}});
    default: return {};
  }
}

/// Loopback outlasts any change of network, and IPv4 works while an IPv6 address is still new.
int rank_of(const std::string& host) {
  return (is_loopback(host) ? 0 : 2) + (host.find(':') == std::string::npos ? 0 : 1);
}

}  // namespace

/// Keeps asking for the records of one name and type, and holds those that are alive. Avahi bounds
/// how many those are.
class Browser::Watch {
 public:
  Watch(Browser& owner, const std::string& name, std::uint16_t type) : owner_(owner) {
    const std::unique_ptr<AvahiKey, decltype(&avahi_key_unref)> key(
        avahi_key_new(name.c_str(), AVAHI_DNS_CLASS_IN, type), avahi_key_unref);
    if (!key) throw std::bad_alloc();
    // This is null for a name that is not valid, which then just has no records.
    browser_.reset(avahi_s_record_browser_prepare(&owner.server_, AVAHI_IF_UNSPEC,
                                                  AVAHI_PROTO_UNSPEC, key.get(),
                                                  AVAHI_LOOKUP_USE_MULTICAST, on_record, this));
    if (browser_) avahi_s_record_browser_start_query(browser_.get());
  }
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch() = default;

  const std::set<Heard>& heard() const { return heard_; }

 private:
  static void on_record(AvahiSRecordBrowser* /*browser*/, AvahiIfIndex interface,
                        AvahiProtocol protocol, AvahiBrowserEvent event, AvahiRecord* record,
                        AvahiLookupResultFlags /*flags*/, void* self) {
    if (record == nullptr) return;
    Watch& watch = *static_cast<Watch*>(self);
    watch.owner_.has_news_ = true;
    // Nothing may be thrown through Avahi.
    std::ignore = attempt([&] {
      const bool has_port = record->key->type == AVAHI_DNS_TYPE_SRV;
      const Heard heard{text_of(*record), has_port ? record->data.srv.port : std::uint16_t{},
                        interface, protocol};
      if (event == AVAHI_BROWSER_NEW) watch.heard_.insert(heard);
      if (event == AVAHI_BROWSER_REMOVE) watch.heard_.erase(heard);
    });
  }

  Browser& owner_;
  std::set<Heard> heard_;
  std::unique_ptr<AvahiSRecordBrowser, decltype(&avahi_s_record_browser_free)> browser_{
      nullptr, avahi_s_record_browser_free};
};

struct Browser::Service {
  std::unique_ptr<Watch> location;
  std::string host;
  std::vector<std::unique_ptr<Watch>> addresses;  ///< Of that host: IPv4 and IPv6.
  std::vector<std::string> reported;
};

Browser::Browser(AvahiServer& server, std::vector<LocalAddress> local, std::string own_name,
                 const Discovery::Events& events)
    : server_(server),
      local_(std::move(local)),
      own_name_(std::move(own_name)),
      events_(events),
      names_(std::make_unique<Watch>(*this, service_domain(), AVAHI_DNS_TYPE_PTR)) {}

Browser::~Browser() {
  for (const auto& entry : services_)
    std::ignore = attempt([&] { events_.on_service(entry.first, {}); });
}

void Browser::report() {
  if (!std::exchange(has_news_, false)) return;
  const std::string suffix = '.' + service_domain();
  std::set<std::string> names;
  for (const Heard& heard : names_->heard()) {
    if (heard.text.ends_with(suffix))
      names.insert(heard.text.substr(0, heard.text.size() - suffix.size()));
  }
  std::erase_if(services_, [&](const auto& entry) {
    const bool has_gone = !names.contains(entry.first);
    if (has_gone) events_.on_service(entry.first, {});
    return has_gone;
  });
  for (const std::string& name : names) {
    if (name == own_name_ || services_.contains(name) || services_.size() >= limits::lan_peers ||
        !events_.is_wanted(name))
      continue;
    auto location = std::make_unique<Watch>(*this, name + suffix, AVAHI_DNS_TYPE_SRV);
    services_.emplace(name, std::make_unique<Service>(Service{std::move(location)}));
  }
  for (const auto& [name, service] : services_) {
    std::vector<std::string> addresses = follow(*service);
    if (addresses == service->reported) continue;
    service->reported = std::move(addresses);
    events_.on_service(name, service->reported);
  }
}

/// Watches the host at which a service now is, and returns its addresses.
std::vector<std::string> Browser::follow(Service& service) {
  if (service.location->heard().empty()) return {};
  const Heard& location = *service.location->heard().begin();
  if (std::exchange(service.host, location.text) != location.text) {
    service.addresses.clear();
    service.addresses.push_back(std::make_unique<Watch>(*this, service.host, AVAHI_DNS_TYPE_A));
    service.addresses.push_back(std::make_unique<Watch>(*this, service.host, AVAHI_DNS_TYPE_AAAA));
  }
  std::set<std::pair<int, std::string>> ranked;
  for (const auto& watch : service.addresses) {
    for (const Heard& heard : watch->heard()) {
      if (is_loopback(heard.text) && !is_on_loopback(heard.interface)) continue;
      const std::string zone =
          heard.text.starts_with("fe80:") ? '%' + std::to_string(heard.interface) : "";
      ranked.emplace(rank_of(heard.text),
                     net::to_string(Address{heard.text + zone, location.port}));
    }
  }
  std::vector<std::string> addresses;
  addresses.reserve(ranked.size());
  for (const auto& [rank, address] : ranked) addresses.push_back(address);
  return addresses;
}

bool Browser::hears_itself(bool on_loopback) const {
  const std::string instance = own_name_ + '.' + service_domain();
  return std::ranges::any_of(names_->heard(), [&](const Heard& heard) {
    return heard.text == instance && is_on_loopback(heard.interface) == on_loopback;
  });
}

bool Browser::is_on_loopback(AvahiIfIndex interface) const {
  return std::ranges::any_of(local_, [&](const LocalAddress& each) {
    return each.index == interface && each.is_loopback;
  });
}

}  // namespace ferry::net::mdns
