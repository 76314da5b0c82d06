#include <ferry/document.hpp>

#include "engine/document_core.hpp"
#include "engine/handle.hpp"
#include "engine/store_check.hpp"
#include "persist/lmdb_storage.hpp"
#include "persist/no_storage.hpp"

namespace ferry {

using Core = engine::DocumentCore;
using engine::call;
using engine::History;
using std::chrono::milliseconds;

Result<Document> Document::open(const std::filesystem::path& folder, DocumentOptions options) {
  return attempt([&] {
    engine::require_user(options.user);
    auto schema = rebase::check_schema(options.schema);
    auto storage =
        persist::open_lmdb_storage(folder, {persist::StoreKind::document, options.create});
    engine::mend_if_unreadable(*storage);
    return Document(
        std::make_shared<Core>(std::move(storage), std::move(schema), std::move(options)));
  });
}

Result<Document> Document::open_in_memory(DocumentOptions options) {
  return attempt([&] {
    engine::require_user(options.user);
    auto schema = rebase::check_schema(options.schema);
    auto storage = std::make_unique<persist::NoStorage>();
    return Document(
        std::make_shared<Core>(std::move(storage), std::move(schema), std::move(options)));
  });
}

Document::Document(std::shared_ptr<Core> core) : core_(std::move(core)) {}
Document::Document(Document&& other) noexcept = default;

Document& Document::operator=(Document&& other) noexcept {
  const Document replaced(std::exchange(core_, std::move(other.core_)));
  return *this;
}

Document::~Document() {
  if (core_) std::ignore = call(core_, &Core::abandon);
}

Result<> Document::close() { return core_ ? call(core_, &Core::close) : Result<>(); }

Result<std::optional<Value>> Document::get(std::string_view id) const {
  return call(core_, &Core::get, id);
}

Result<std::vector<Value>> Document::list(std::string_view type) const {
  return call(core_, &Core::list, type);
}

Result<Value> Document::read(SharedKind kind, std::string_view name) const {
  return call(core_, &Core::read, kind, name);
}

Result<EditId> Document::transact(const std::function<void(Transaction&)>& edit, HistoryMode mode) {
  return call(core_, &Core::transact, edit, mode);
}

Result<> Document::flush() { return call(core_, &Core::flush); }

Result<std::string> Document::mark(std::string id) {
  return call(core_, &Core::mark, std::move(id));
}
Result<> Document::undo() { return call(core_, &Core::travel, &History::undo); }
Result<> Document::redo() { return call(core_, &Core::travel, &History::redo); }
Result<> Document::bail() { return call(core_, &Core::travel, &History::bail); }
Result<> Document::clear_history() { return call(core_, &Core::travel, &History::clear); }

Result<> Document::bail_to_mark(std::string_view id) {
  return call(core_, &Core::travel, [id](History& history) { history.bail_to_mark(id); });
}

Result<> Document::squash_to_mark(std::string_view id) {
  return call(core_, &Core::travel, [id](History& history) { history.squash_to_mark(id); });
}

Result<Ruling> Document::wait_for_ruling(EditId edit, milliseconds timeout) {
  return call(core_, &Core::wait_for_ruling, edit, timeout);
}

Subscription Document::on_ruling(EditId edit, std::function<void(const Ruling&)> listener) {
  return call(core_, &Core::on_ruling, edit, std::move(listener)).value_or(Subscription());
}

Result<std::vector<Refusal>> Document::refusals() const { return call(core_, &Core::refusals); }
Result<> Document::dismiss(std::uint64_t refusal) { return call(core_, &Core::dismiss, refusal); }
Result<EditId> Document::retry(std::uint64_t refusal) { return call(core_, &Core::retry, refusal); }

Result<> Document::set_presence(Value value) {
  return call(core_, &Core::set_presence, std::move(value));
}

Result<std::vector<Presence>> Document::presence() const { return call(core_, &Core::presence); }

Result<std::string> Document::save() { return call(core_, &Core::save); }
Result<std::string> Document::save_shared() const { return call(core_, &Core::save_shared); }

Result<> Document::load(std::string_view saved_state) {
  return call(core_, &Core::load, saved_state);
}

Result<> Document::receive(std::string_view message) {
  return call(core_, &Core::receive, message);
}

Result<ReplicaCounters> Document::vector_clock() const { return call(core_, &Core::vector_clock); }

Result<std::vector<Update>> Document::updates_since(const ReplicaCounters& clock) const {
  return call(core_, &Core::updates_since, clock);
}

Result<PeerLink> Document::open_link(Transport transport) {
  return call(core_, &Core::open_link, std::move(transport));
}

Result<> Document::connect(std::string_view url, ConnectOptions options) {
  return call(core_, &Core::connect, url, std::move(options));
}

Result<> Document::disconnect() { return call(core_, &Core::disconnect); }

Result<std::uint16_t> Document::listen(std::string_view address, const PeerOptions& options) {
  return call(core_, &Core::listen, address, options);
}

Result<> Document::dial(std::string_view address, const PeerOptions& options) {
  return call(core_, &Core::dial, address, options);
}

Result<std::uint16_t> Document::join_lan(const LanOptions& options) {
  return call(core_, &Core::join_lan, options);
}

Result<> Document::hang_up() { return call(core_, &Core::hang_up); }

Result<> Document::wait_for_room(milliseconds timeout) {
  return call(core_, &Core::wait_for_room, timeout);
}

Result<> Document::wait_for_peers(milliseconds timeout) {
  return call(core_, &Core::wait_for_peers, timeout);
}

Result<> Document::suspend() { return call(core_, &Core::suspend); }
Result<> Document::resume() { return call(core_, &Core::resume); }
Result<> Document::network_changed() { return call(core_, &Core::network_changed); }

Result<Status> Document::status() const { return call(core_, &Core::status); }

Subscription Document::on_change(std::function<void(const Change&)> listener) {
  return core_ ? core_->signals().change.subscribe(std::move(listener)) : Subscription();
}

Subscription Document::on_change(std::string_view type_or_id,
                                 std::function<void(const Change&)> listener) {
  return call(core_, &Core::watch, type_or_id, std::move(listener)).value_or(Subscription());
}

Subscription Document::on_refusal(std::function<void(const Refusal&)> listener) {
  return core_ ? core_->signals().refusal.subscribe(std::move(listener)) : Subscription();
}

Subscription Document::on_status(std::function<void(const Status&)> listener) {
  return call(core_, &Core::on_status, std::move(listener)).value_or(Subscription());
}

Subscription Document::on_progress(std::function<void(const Progress&)> listener) {
  return core_ ? core_->signals().progress.subscribe(std::move(listener)) : Subscription();
}

Subscription Document::on_presence(std::function<void(const std::vector<Presence>&)> listener) {
  return core_ ? core_->signals().presence.subscribe(std::move(listener)) : Subscription();
}

Subscription Document::on_send(std::function<void(const std::string&)> listener) {
  return core_ ? core_->signals().send.subscribe(std::move(listener)) : Subscription();
}

Subscription Document::on_update(std::function<void(const Update&)> listener) {
  return core_ ? core_->signals().update.subscribe(std::move(listener)) : Subscription();
}

Subscription Document::on_message(std::function<void(const Value&)> listener) {
  return core_ ? core_->signals().message.subscribe(std::move(listener)) : Subscription();
}

}  // namespace ferry
