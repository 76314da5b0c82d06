#pragma once

#include <array>
#include <string_view>

namespace ferry::simulation {

/// A long run that misses one of these has lost its bite. Each is counted from what a node did.
inline constexpr auto rare_paths = std::to_array<std::string_view>({
    // Catching up.
    "recent rulings",
    "delta",
    "snapshot",
    "shared messages",
    "shared saved state",
    "early message",
    "saved document",
    "copied folder",
    // Rulings.
    "commit in place",
    "push that came twice",
    "squash",
    "altered",
    "guard_failed",
    "read_only",
    "record_missing",
    "room_reset",
    "rule",
    "unknown",
    "reader that carries pushes",
    // Restores and damage.
    "gap in a replica's pushes",
    "records kept from a restore",
    "term to outrank a lost history",
    "mended store",
    "digest repair",
    "digest repair with pending work",
    // Pruning and eviction.
    "pruned tombstones",
    "pruned refusals",
    "pruned terms",
    "pruned linear history",
    "compacted shared data",
    "evicted recent rulings",
    "evicted shared messages",
    "evicted row cache",
    "room unloaded and loaded",
    // Disks.
    "device: round stored after a failed write",
    "device: round stored after a full disk",
    "device: round stored twice",
    "device: power lost before a commit landed",
    "device: power lost after a commit landed",
    "room: round stored after a failed write",
    "room: round stored after a full disk",
    "room: round stored twice",
    "room: power lost before a commit landed",
    "room: power lost after a commit landed",
    "work gathered behind a failed commit",
    // Links.
    "message over a slow link",
    "round without a congested link",
    "message over a one-way link",
    "one-way link timed out",
    // Undo.
    "undo of records",
    "undo of shared data",
    "withdrawn push",
    // Web clients.
    "web client given a delta",
    "web client wiped",
    "web push rebased",
    // Schema versions.
    "old push migrated",
    "paused peers",
    "state at an old version",
    "upgrade of the room",
    "upgrade with pending pushes",
    // Linear text.
    "linear backtrack",
    "linear conflict",
    "linear edit that came twice",
    "linear history lost or forgotten",
});

}  // namespace ferry::simulation
