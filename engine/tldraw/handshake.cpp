#include "engine/tldraw/handshake.hpp"

#include <string>

#include "core/utf8.hpp"
#include "engine/tldraw/rejection.hpp"

namespace ferry::tldraw {
namespace {

/// Each migration sequence's version. Files from before 2024 write the same in another way.
Object versions_in(const Value& schema) {
  if (schema["schemaVersion"] != 1) return schema["sequences"].as_object();
  std::vector<Member> versions = {{"com.tldraw.store", schema["storeVersion"]}};
  for (const auto& [type, entry] : schema["recordVersions"].as_object()) {
    versions.push_back({"com.tldraw." + type, entry["version"]});
    for (const auto& [subtype, version] : entry["subTypeVersions"].as_object()) {
      versions.push_back({fmt::format("com.tldraw.{}.{}", type, subtype), version});
    }
  }
  return Object(std::move(versions));
}

std::string describe(const Value* version) {
  return version == nullptr ? "none" : std::to_string(version->as_int());
}

}  // namespace

void require_protocol(std::int64_t version) {
  if (version >= oldest_protocol && version <= newest_protocol) return;
  reject(version < oldest_protocol ? CloseReason::client_too_old : CloseReason::server_too_old,
         "it speaks version {} of tldraw's protocol, and the room speaks {} to {}", version,
         oldest_protocol, newest_protocol);
}

void require_schema(const Value& clients, const Value& rooms) {
  if (!clients["sequences"].is_object() && !clients["recordVersions"].is_object()) {
    reject(CloseReason::client_too_old, "it sent no tldraw schema");
  }
  if (rooms.is_null()) return;
  const Object theirs = versions_in(clients);
  const Object ours = versions_in(rooms);
  const auto refuse = [&](CloseReason reason, const std::string& name) {
    reject(reason, "its tldraw schema has version {} of {}, and the room's has {}",
           describe(theirs.find(name)), in_quotes(name), describe(ours.find(name)));
  };
  for (const auto& [name, version] : theirs) {
    const Value* own = ours.find(name);
    if (own != nullptr && version.as_int() > own->as_int())
      refuse(CloseReason::server_too_old, name);
  }
  for (const Object* side : {&ours, &theirs}) {
    for (const auto& [name, version] : *side) {
      const Value* other = (side == &ours ? theirs : ours).find(name);
      if (other == nullptr || *other != version) refuse(CloseReason::client_too_old, name);
    }
  }
}

std::int64_t presence_version_in(const Value& schema) {
  return Value(versions_in(schema))["com.tldraw.instance_presence"].as_int();
}

}  // namespace ferry::tldraw
