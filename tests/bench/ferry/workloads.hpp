#pragma once

#include <ferry/value.hpp>

// Each takes its options, checks its own result, and returns its figures. run.js says what they
// are.
namespace ferry::bench {

// Boards of tldraw's shapes.
Value fill_room(const Value& options);
Value first_sync(const Value& options);
Value open_and_read(const Value& options);
Value incoming_patch(const Value& options);
Value move_on_the_wire(const Value& options);

// Streams of small edits.
Value record_moves(const Value& options);
Value map_moves(const Value& options);
Value text_trace(const Value& options);
Value concurrent_trace(const Value& options);
Value text_on_a_link(const Value& options);

// Waiting.
Value edit_to_visible(const Value& options);
Value bare_costs(const Value& options);
Value edits_during_first_sync(const Value& options);
Value edits_during_compaction(const Value& options);
Value idle_wake_ups(const Value& options);

// Clients for a server in another process.
Value drag(const Value& options);

}  // namespace ferry::bench
