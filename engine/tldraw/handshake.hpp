#pragma once

#include <cstdint>

#include <ferry/value.hpp>

// What a web client must speak to be let in. The checks throw a `Rejection`.
namespace ferry::tldraw {

inline constexpr std::int64_t oldest_protocol = 5;
/// Older clients expect an `incompatibility_error`, and not a close code.
inline constexpr std::int64_t first_protocol_with_close_reasons = 7;
inline constexpr std::int64_t first_protocol_with_string_appends = 8;
inline constexpr std::int64_t newest_protocol = 8;

void require_protocol(std::int64_t version);

/// The room runs no tldraw migrations, so the two must agree. `rooms` is null if it has none yet.
void require_schema(const Value& clients, const Value& rooms);

/// The version of presence records in a schema; zero if it does not say.
std::int64_t presence_version_in(const Value& schema);

}  // namespace ferry::tldraw
