#include "engine/leased_rooms.hpp"

#include "core/limits.hpp"

namespace ferry::engine {

Result<net::Later> LeasedRooms::ask_for(const std::string& name, bool insists) {
  if (refusal_) return *refusal_;
  if (auto why = leases_.trouble()) return std::move(*why);
  if (leaving_.contains(name)) return Error{ErrorCode::locked, "it is being unloaded"};
  const auto [waiting, is_first] = arriving_.try_emplace(name);
  if (waiting->second.size() >= limits::unfinished_handshakes)
    return Error{ErrorCode::locked, "it is being loaded"};
  if (is_first) {
    leases_.take(
        name, insists,
        [this, name](const Result<>& taken) {
          runtime_.loop().post([this, name, taken] { arrive(name, taken); });
        },
        [this, name](const Error& why) {
          runtime_.loop().post([this, name, why] { evict(name, why); });
        });
  }
  return net::Later{
      [&tasks = waiting->second](net::Task ask_again) { tasks.push_back(std::move(ask_again)); }};
}

void LeasedRooms::arrive(const std::string& name, Result<> taken) {
  const std::vector<net::Task> waiting = std::move(arriving_.extract(name).mapped());
  if (taken) {
    taken = attempt([&] { shelf_.load(name); });
    if (!taken) leases_.give_up(name);
  }
  if (!taken) {
    refusal_ = taken.error();
    if (refusal_->code != ErrorCode::locked)
      runtime_.log(LogLevel::error, fmt::format("room {}: {}", name, refusal_->message));
  }
  for (const net::Task& ask_again : waiting) std::ignore = attempt(ask_again);
  refusal_.reset();
}

// What it has not committed, it has not announced, so its clients still have that.
void LeasedRooms::evict(const std::string& name, const Error& why) {
  std::shared_ptr<HostedRoom> room = shelf_.remove(name);
  if (!room) return;
  runtime_.log(LogLevel::warning, fmt::format("room {} is unloaded: {}", name, why.message));
  room->abandon();
  leaving_[name] = std::move(room);
  // A batch of its that is still queued must not go through under the next lease.
  runtime_.commits().submit({{}, std::make_shared<const RowChanges>()},
                            [this, name](const Result<>&) {
                              runtime_.loop().post([this, name] {
                                leaving_.erase(name);
                                leases_.give_up(name);
                              });
                            });
}

}  // namespace ferry::engine
