#include "rebase/kept_refusals.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "rebase/diff_json.hpp"
#include "rebase/ruling.hpp"

namespace ferry::rebase {
namespace {

constexpr std::size_t refusal_items = 11;

std::string key_of(std::uint64_t id) { return row_key(Table::kept_refusals, key_number(id)); }

}  // namespace

Refusal KeptRefusal::to_public() const {
  return {id,
          {raw(dot.replica), raw(dot.counter)},
          ruling.outcome,
          ruling.reason,
          ruling.message,
          linear_edit.is_null() ? to_value(request.diff) : linear_edit};
}

void KeptRefusal::write(PackWriter& out) const {
  write_ruling(out.array(refusal_items).number(id).number(dot.replica).number(dot.counter), ruling);
  request.write(out.number(schema_version));
  out.number(skipped.bits).value(linear_edit);
}

KeptRefusal KeptRefusal::read(PackReader& in) {
  in.array_of(refusal_items);
  return {in.number(),
          {in.number<ReplicaId>(), in.number<Counter>()},
          read_ruling(in),
          in.number<SchemaVersion>(),
          Request::read(in),
          {in.number()},
          in.value(limits::json_depth)};
}

std::vector<Refusal> KeptRefusals::list() const {
  std::vector<Refusal> refusals;
  rows_.scan(row_key(Table::kept_refusals), [&](std::string_view /*key*/, std::string_view value) {
    refusals.push_back(unpack_as<KeptRefusal>(value).to_public());
    return true;
  });
  return refusals;
}

KeptRefusal KeptRefusals::get(std::uint64_t id) const { return unpack_as<KeptRefusal>(row_of(id)); }

Refusal KeptRefusals::keep(KeptRefusal kept) {
  Head& head = head_.edit();
  ++head.count;
  kept.id = ++head.last_id;
  rows_.write(key_of(kept.id), pack(kept));
  return kept.to_public();
}

void KeptRefusals::dismiss(std::uint64_t id) {
  row_of(id);
  --head_.edit().count;
  rows_.erase(key_of(id));
}

void KeptRefusals::recount() {
  const std::vector<Refusal> kept = list();
  const std::uint64_t last_id = kept.empty() ? 0 : kept.back().id;
  if (kept.size() == size() && last_id <= head_->last_id) return;
  head_.edit() = {kept.size(), std::max(head_->last_id, last_id)};
}

std::string KeptRefusals::row_of(std::uint64_t id) const {
  auto row = rows_.read(key_of(id));
  if (!row) fail(ErrorCode::not_found, "there is no refusal {}", id);
  return std::move(*row);
}

void KeptRefusals::Head::write(PackWriter& out) const {
  out.array(2).number(count).number(last_id);
}

KeptRefusals::Head KeptRefusals::Head::read(PackReader& in) {
  in.array_of(2);
  return {in.number(), in.number()};
}

}  // namespace ferry::rebase
