#include "postgres/server.hpp"

#include "engine/handle.hpp"
#include "engine/server_core.hpp"
#include "engine/store_upgrade.hpp"
#include "postgres/store.hpp"

namespace ferry::postgres {

Result<Server> Server::open(const std::string& url, ServerOptions options) {
  return attempt([&] {
    engine::Entrance entrance(options);
    rebase::SchemaPtr schema = rebase::check_schema(options.schema);
    auto store = std::make_unique<Store>(url, options.log);
    // This settles the store's schema. Each room is migrated when it is loaded.
    store->take_now("", 3 * lease_time);
    schema = engine::upgrade_store(*store, schema, engine::wall_time(), engine::random_number());
    store->give_up("");

    options.unload_after = std::chrono::milliseconds(500);  // Another server may be asked next.
    persist::Leases* leases = store.get();
    return Server(std::make_shared<engine::ServerCore>(
        std::move(store), std::move(schema), std::move(entrance), std::move(options), leases));
  });
}

Result<> Server::close() { return engine::call(core_, &engine::ServerCore::close); }
std::string Server::url() const { return core_->url(); }
Result<> Server::recheck_access() {
  return engine::call(core_, &engine::ServerCore::recheck_access);
}

}  // namespace ferry::postgres
