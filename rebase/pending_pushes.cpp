#include "rebase/pending_pushes.hpp"

#include "core/failure.hpp"

namespace ferry::rebase {
namespace {

std::string key_of(const Push& push) {
  std::string key;
  key.reserve(1 + (3 * key_number_bytes));
  key += static_cast<char>(Table::pending);
  for (const std::uint64_t number : {raw(push.stamp), raw(push.dot.replica), raw(push.dot.counter)})
    key += key_number(number);
  return key;
}

std::string encode(const PendingPush& pending) {
  PackWriter out;
  PushCodec().write(out.array(2).boolean(pending.is_own), *pending.push);
  return out.take();
}

PendingPush decode(std::string_view bytes) {
  PackReader in(bytes);
  in.array_of(2);
  const bool is_own = in.boolean();
  return {std::make_shared<const Push>(PushCodec().read(in)), is_own};
}

}  // namespace

void PendingPushes::insert(PendingPush pending) {
  if (size() >= limits::pending_pushes) {
    fail(ErrorCode::too_large, "{} pushes are waiting for the room, which is the limit", size());
  }
  unstaged_.push_back(pending);
  Head& head = head_.edit();
  head = {head.count + 1, std::max(head.highest_stamp, pending.push->stamp)};
  if (index_) index_->add(std::move(pending));
}

void PendingPushes::erase(const Push& push) {
  --head_.edit().count;
  const bool is_latest = !unstaged_.empty() && unstaged_.back().push->dot == push.dot;
  if (!is_latest) {
    write_back();
    rows().erase(key_of(push));
  }
  if (index_) index_->drop(push);
  if (is_latest) unstaged_.pop_back();
}

void PendingPushes::write_back() {
  for (const PendingPush& pending : unstaged_) rows().write(key_of(*pending.push), encode(pending));
  unstaged_ = std::vector<PendingPush>();
}

void PendingPushes::forget() noexcept {
  index_.reset();
  unstaged_.clear();
}

const PendingPushes::OpsInOrder* PendingPushes::ops_on(std::string_view id) {
  const auto& by_record = index().all_by_record();
  const auto found = by_record.find(id);
  return found == by_record.end() ? nullptr : &found->second;
}

VectorClock PendingPushes::heads() {
  const auto& by_dot = index().by_dot;
  VectorClock heads;
  for (auto next = by_dot.begin(); next != by_dot.end();) {
    next = by_dot.upper_bound({next->first.replica, last_counter});
    heads.include(std::prev(next)->first);
  }
  return heads;
}

std::vector<PendingPush> PendingPushes::through(Dot last) {
  const auto& by_dot = index().by_dot;
  std::vector<PendingPush> found;
  for (auto next = by_dot.lower_bound({last.replica, {}});
       next != by_dot.end() && next->first <= last; ++next) {
    found.push_back(*next->second);
  }
  return found;
}

std::vector<std::string> PendingPushes::records() {
  std::vector<std::string> ids;
  for (const auto& [id, ops] : index().all_by_record()) ids.push_back(id);
  return ids;
}

void PendingPushes::recount() {
  const InOrder& pushes = in_order();
  const Stamp last = pushes.empty() ? Stamp{} : pushes.rbegin()->second.push->stamp;
  if (pushes.size() == size() && last <= highest_stamp()) return;
  head_.edit() = {pushes.size(), std::max(highest_stamp(), last)};
}

PendingPushes::Index& PendingPushes::index() {
  if (index_) return *index_;
  write_back();
  Index loaded;
  rows().scan(row_key(Table::pending), [&](std::string_view /*key*/, std::string_view value) {
    loaded.add(decode(value));
    return true;
  });
  return index_.emplace(std::move(loaded));
}

void PendingPushes::Index::add(PendingPush pending) {
  const Push& push = *pending.push;
  const auto entry = in_order.emplace_hint(in_order.end(), push.order(), std::move(pending));
  by_dot.emplace_hint(by_dot.end(), push.dot, &entry->second);
  not_by_record.push_back(&push);
}

StringMap<PendingPushes::OpsInOrder>& PendingPushes::Index::all_by_record() {
  for (const Push* push : std::exchange(not_by_record, {})) {
    for (const RecordOp& op : push->request.diff) {
      OpsInOrder& ops = by_record[op.id];
      ops.emplace_hint(ops.end(), push->order(), PendingOp{&op, push->schema_version});
    }
  }
  return by_record;
}

void PendingPushes::Index::drop(const Push& push) {
  if (!not_by_record.empty() && not_by_record.back()->dot == push.dot) {
    not_by_record.pop_back();
  } else {
    all_by_record();  // Even a push with no ops must leave the list.
    for (const RecordOp& op : push.request.diff) {
      const auto ops = by_record.find(op.id);
      ops->second.erase(push.order());
      if (ops->second.empty()) by_record.erase(ops);
    }
  }
  by_dot.erase(push.dot);
  in_order.erase(push.order());
}

void PendingPushes::Head::write(PackWriter& out) const {
  out.array(2).number(count).number(highest_stamp);
}

PendingPushes::Head PendingPushes::Head::read(PackReader& in) {
  in.array_of(2);
  return {in.number(), in.number<Stamp>()};
}

}  // namespace ferry::rebase
