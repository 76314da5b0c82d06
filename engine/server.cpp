#include <ferry/server.hpp>

#include "engine/handle.hpp"
#include "engine/server_core.hpp"
#include "engine/store_upgrade.hpp"
#include "persist/lmdb_storage.hpp"

namespace ferry {

using engine::call;
using engine::HostedRoom;
using engine::ServerCore;

Room::Room(std::shared_ptr<HostedRoom> room) : room_(std::move(room)) {}

Result<std::optional<Value>> Room::get(std::string_view id) const {
  return call(room_, &HostedRoom::get, id);
}

Result<std::vector<Value>> Room::list(std::string_view type) const {
  return call(room_, &HostedRoom::list, type);
}

Result<Value> Room::read(SharedKind kind, std::string_view name) const {
  return call(room_, &HostedRoom::read, kind, name);
}

Result<std::vector<Presence>> Room::presence() const { return call(room_, &HostedRoom::presence); }

Result<> Room::transact(const std::function<void(Transaction&)>& edit) {
  return call(room_, &HostedRoom::transact, edit);
}

Result<> Room::flush() { return call(room_, &HostedRoom::flush); }
Result<> Room::send(const Value& message) { return call(room_, &HostedRoom::send, message); }
Result<RoomStatus> Room::status() const { return call(room_, &HostedRoom::status); }

Subscription Room::on_change(std::function<void(const Change&)> listener) {
  return room_ ? room_->changes().subscribe(std::move(listener)) : Subscription();
}

Result<Server> Server::open(const std::filesystem::path& folder, ServerOptions options) {
  return attempt([&] {
    engine::Entrance entrance(options);
    rebase::SchemaPtr schema = rebase::check_schema(options.schema);
    auto storage = persist::open_lmdb_storage(folder, {.kind = persist::StoreKind::server});
    storage->commit({});  // This verifies it.
    schema = engine::upgrade_store(*storage, schema, engine::wall_time(), engine::random_number());
    return Server(std::make_shared<ServerCore>(std::move(storage), std::move(schema),
                                               std::move(entrance), std::move(options)));
  });
}

Server::Server(std::shared_ptr<ServerCore> core) : core_(std::move(core)) {}
Server::Server(Server&& other) noexcept = default;

Server& Server::operator=(Server&& other) noexcept {
  const Server replaced(std::exchange(core_, std::move(other.core_)));
  return *this;
}

Server::~Server() { std::ignore = close(); }

Result<> Server::close() { return core_ ? call(core_, &ServerCore::close) : Result<>(); }

std::string Server::url() const { return core_ ? core_->url() : std::string(); }

Result<> Server::recheck_access() { return call(core_, &ServerCore::recheck_access); }

Result<Room> Server::room(std::string_view name) {
  return call(core_, [&](ServerCore& core) { return Room(core.room(name)); });
}

std::vector<std::string> Server::loaded_rooms() const {
  return core_ ? core_->loaded_rooms() : std::vector<std::string>();
}

}  // namespace ferry
