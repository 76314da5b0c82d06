#include "engine/web_entrance.hpp"

#include <utility>

#include "core/failure.hpp"

namespace ferry::engine {

bool is_from_web_client(const net::Request& request) {
  return request.is_upgrade && request.subprotocols.empty();
}

tldraw::Visitor visitor_of(const net::Request& request, const Admission& admission) {
  const Grant grant = admission.grant.value_or(Grant());
  return {.user = grant.user,
          .is_read_only = grant.read_only,
          .tab = request.parameter("sessionId").value_or(""),
          .store = request.parameter("storeId").value_or("")};
}

net::Reply turn_away(const net::Request& request, net::Page page, tldraw::CloseReason reason) {
  if (!is_from_web_client(request)) return page;
  return net::TextUpgrade{[why = std::move(page.body), reason](auto connection) {
    connection->close_with(tldraw::final_close_code, to_string(reason));
    fail(ErrorCode::network, "{} ({})", why, to_string(reason));
  }};
}

}  // namespace ferry::engine
