#include "rebase/ruling.hpp"

#include <algorithm>

#include "core/limits.hpp"
#include "rebase/diff_codec.hpp"

namespace ferry::rebase {

void RefusalNote::write(PackWriter& out) const {
  write_ruling(out.array(7).number(last.replica).number(last.counter).number(after), ruling);
  out.number(skipped.bits);
}

RefusalNote RefusalNote::read(PackReader& in) {
  in.array_of(7);
  return {{in.number<ReplicaId>(), in.number<Counter>()},
          in.number<Counter>(),
          read_ruling(in),
          {in.number()}};
}

void Decided::write(PackWriter& out) const {
  out.array(3).number(replica).number(counter).number(last_refused);
}

Decided Decided::read(PackReader& in) {
  in.array_of(3);
  return {in.number<ReplicaId>(), in.number<Counter>(), in.number<Counter>()};
}

void RulingEntry::write(PackWriter& out) const {
  write_diff(out.array(4).number(dot.replica).number(dot.counter), effect);
  out.array(refusals.size());
  for (const RefusalNote& note : refusals) note.write(out);
}

RulingEntry RulingEntry::read(PackReader& in) {
  in.array_of(4);
  RulingEntry entry{{in.number<ReplicaId>(), in.number<Counter>()}, read_diff(in)};
  for (std::size_t left = in.array(); left > 0; --left) {
    entry.refusals.push_back(RefusalNote::read(in));
  }
  return entry;
}

void write_ruling(PackWriter& out, const Ruling& ruling) {
  out.number(ruling.outcome).number(ruling.reason).string(ruling.message);
}

Ruling read_ruling(PackReader& in) {
  return {in.choice(Outcome::unknown, "outcome"), in.choice(Reason::unknown, "reason"),
          std::string(in.string(limits::refusal_message_bytes))};
}

std::vector<RefusalNote>::const_iterator Verdicts::first_from(Counter counter) const {
  return std::ranges::partition_point(
      notes_, [&](const RefusalNote& each) { return each.last.counter < counter; });
}

AppendSet Verdicts::skipped_of(Counter counter) const {
  const auto note = first_from(counter);
  return note != notes_.end() && note->after < counter ? note->skipped : AppendSet();
}

Ruling Verdicts::of(Counter counter) const {
  const auto note = first_from(counter);
  if (note != notes_.end() && note->after < counter) return note->ruling;
  // Refusals are pruned oldest first, so if an earlier one is still here, none was lost since.
  if (note != notes_.begin() || counter > doubtful_ || counter == Counter{}) return {};
  return {Outcome::unknown, Reason::unknown,
          "the room ruled on this edit too long ago to say how, and it may have refused it"};
}

}  // namespace ferry::rebase
