#include "rebase/translator.hpp"

#include "core/failure.hpp"
#include "core/hash.hpp"

namespace ferry::rebase {

void Translator::translate(Delta& delta, SchemaVersion version) {
  for (ClockedRow& row : delta.records) {
    row.content = pack(schema_.down(unpack(row.content), version));
  }
  delta.to = {delta.to.position, digest_at(version), version};
}

void Translator::follow(std::span<const RecordChange> changes) {
  for (auto next = digests_.begin(); next != digests_.end();) {
    const Result<> followed = attempt([&] {
      auto& [version, digest] = *next;
      for (const auto& [id, before, after] : changes) {
        digest = Digest{raw(digest) - hash_at(version, before) + hash_at(version, after)};
      }
    });
    // A record that cannot go down is the trouble of the links on that version, not of the push.
    next = followed ? std::next(next) : digests_.erase(next);
  }
}

std::uint64_t Translator::hash_at(SchemaVersion version, const Value& record) const {
  return record.is_null() ? 0 : hash_bytes(pack(schema_.down(record, version)));
}

Digest Translator::digest_at(SchemaVersion version) {
  if (const auto known = digests_.find(version); known != digests_.end()) return known->second;
  std::uint64_t sum = 0;
  for (const ClockedRow& row : confirmed_.records({})) sum += hash_at(version, unpack(row.content));
  return digests_[version] = Digest{sum};
}

}  // namespace ferry::rebase
