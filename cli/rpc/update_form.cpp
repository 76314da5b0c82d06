#include "cli/rpc/update_form.hpp"

#include "cli/base64.hpp"

namespace ferry::cli::rpc {
namespace {

std::string_view name_of(Update::Origin origin) {
  switch (origin) {
    case Update::Origin::local: return "local";
    case Update::Origin::app: return "app";
    case Update::Origin::peer: return "peer";
    case Update::Origin::room: return "room";
  }
  return "unknown";
}

}  // namespace

Value update_form(const Update& update) {
  return {{"kind", update.kind == Update::Kind::message ? "message" : "saved_state"},
          {"origin", name_of(update.origin)},
          {"bytes", to_base64(update.bytes)}};
}

}  // namespace ferry::cli::rpc
