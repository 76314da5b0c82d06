#pragma once

#include "engine/doorkeeper.hpp"
#include "engine/tldraw/rejection.hpp"
#include "engine/tldraw/visitor.hpp"
#include "net/listener.hpp"

// Where a web client's way into a room differs from a device's.
namespace ferry::engine {

/// Ferry's own devices ask for a subprotocol, and tldraw's client asks for none.
bool is_from_web_client(const net::Request& request);

tldraw::Visitor visitor_of(const net::Request& request, const Admission& admission);

/// Refuses a request. A browser hides HTTP statuses from its page, which would go on trying, so a
/// web client is let in and told the reason.
net::Reply turn_away(const net::Request& request, net::Page page, tldraw::CloseReason reason);

}  // namespace ferry::engine
