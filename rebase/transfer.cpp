#include "rebase/transfer.hpp"

#include "core/failure.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"
#include "rebase/ruling.hpp"

namespace ferry::rebase {
namespace {

constexpr std::size_t delta_items = 9;

/// A row travels as its clock and content. Its key is in the content, or for a tombstone is sent
/// in its place.
void write_rows(PackWriter& out, const std::vector<ClockedRow>& rows) {
  out.array(rows.size());
  for (const ClockedRow& row : rows) {
    out.array(2).number(row.changed).binary(row.content.empty() ? row.key : row.content);
  }
}

template <class Check>
std::vector<ClockedRow> read_rows(PackReader& in, Clock end, Check checked) {
  std::vector<ClockedRow> rows;
  for (std::size_t left = in.array(); left > 0; --left) {
    in.array_of(2);
    const auto changed = in.number<Clock>();
    if (changed == Clock{} || changed > end) in.refuse("a row's clock is outside the history");
    rows.push_back(checked(changed, in.binary()));
  }
  return rows;
}

}  // namespace

ClockedRow checked_record(Clock changed, std::string_view bytes) {
  const Value named = PackReader(bytes).skip_canonical("id");
  const std::string& id = named.as_string();
  require_id(id);
  require_record_size(id, bytes.size());
  return {id, changed, std::string(bytes)};
}

ClockedRow checked_tombstone(Clock changed, std::string_view id) {
  require_id(id);
  return {std::string(id), changed, {}};
}

ClockedRow checked_decided(Clock changed, std::string_view bytes) {
  return {decided_key(unpack_as<Decided>(bytes).replica), changed, std::string(bytes)};
}

ClockedRow checked_refusal(Clock changed, std::string_view bytes) {
  return {refusal_key(unpack_as<RefusalNote>(bytes).last), changed, std::string(bytes)};
}

void Standing::write(PackWriter& out) const {
  out.array(4).number(position.term).number(position.clock).number(digest).number(schema_version);
}

Standing Standing::read(PackReader& in) {
  in.array_of(4);
  return {{in.number<Term>(), in.number<Clock>()}, in.number<Digest>(), in.number<SchemaVersion>()};
}

void Rulings::write(PackWriter& out) const {
  to.write(out.array(2));
  out.array(entries.size());
  for (const PackedRuling& entry : entries) out.binary(*entry);
}

Rulings Rulings::read(PackReader& in) {
  in.array_of(2);
  Rulings rulings{Standing::read(in)};
  const std::size_t count = in.array();
  if (count >= raw(rulings.to.position.clock)) in.refuse("there are more rulings than clocks");
  while (rulings.entries.size() < count) {
    rulings.entries.push_back(std::make_shared<const std::string>(in.binary()));
  }
  return rulings;
}

void Delta::write(PackWriter& out) const {
  out.array(delta_items);
  if (from) {
    write_position(out, *from);
  } else {
    out.nil();
  }
  to.write(out);
  terms.write(out);
  out.number(tombstone_horizon).number(refusal_horizon);
  for (const auto* rows : {&records, &tombstones, &decided, &refusals}) write_rows(out, *rows);
}

Delta Delta::read(PackReader& in) {
  in.array_of(delta_items);
  Delta delta;
  if (!in.skip_nil()) delta.from = read_position(in);
  delta.to = Standing::read(in);
  delta.terms = TermHistory::read(in);
  if (delta.terms.latest() != delta.to.position.term)
    in.refuse("the last term is not the current one");
  delta.tombstone_horizon = in.number<Clock>();
  delta.refusal_horizon = in.number<Clock>();

  const Clock end = delta.to.position.clock;
  delta.records = read_rows(in, end, checked_record);
  delta.tombstones = read_rows(in, end, checked_tombstone);
  delta.decided = read_rows(in, end, checked_decided);
  delta.refusals = read_rows(in, end, checked_refusal);
  return delta;
}

std::string decided_key(ReplicaId replica) { return key_number(replica); }
std::string refusal_key(Dot last) { return key_number(last.replica) + key_number(last.counter); }

}  // namespace ferry::rebase
