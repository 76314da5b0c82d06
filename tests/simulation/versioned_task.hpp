#pragma once

#include <array>

#include "rebase/draft.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::simulation {

inline constexpr std::size_t last_version = 3;

/// A record type with three versions, and a plain model of it that needs no migration: a task is
/// the numbers in its slots, and each version shows some of the slots under names of its own.
struct Task {
  static constexpr std::size_t slots = 5;
  std::array<std::int64_t, slots> numbers{};

  /// Where a version shows a slot; empty if it has no such field.
  static Path path_of(std::size_t slot, SchemaVersion version);
  static rebase::SchemaPtr schema(SchemaVersion version);

  Value shown(const std::string& id, SchemaVersion version) const;
  /// Forgets the slots that a version lacks.
  void narrow_to(SchemaVersion version);
};

using Tasks = std::map<std::string, Task>;

/// Does to `tasks`, which are held at one version, what a push from its own version means.
void apply_to(Tasks& tasks, SchemaVersion held, const rebase::Push& push);

}  // namespace ferry::simulation
