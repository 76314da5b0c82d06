#pragma once

#include <ferry/limits.hpp>

namespace ferry::limits {

/// Strangers can start handshakes. Past this many unfinished ones, a listener drops the oldest.
inline constexpr std::size_t unfinished_handshakes = 512;
/// The HTTP header of a handshake has to hold no more than a token and a proxy's additions.
inline constexpr std::size_t http_header_bytes = 16 * kib;
/// A token and a URL both go in that header.
inline constexpr std::size_t token_bytes = 8 * kib;
inline constexpr std::size_t url_bytes = 4 * kib;
/// Only after a connection has lasted this long does that wait start small again.
inline constexpr std::chrono::milliseconds steady_connection_time{5'000};
/// A connection that is closed has this long to send what is queued and say goodbye.
inline constexpr std::chrono::milliseconds closing_time{1'000};
/// A listener that is out of file descriptors waits this long before it accepts again.
inline constexpr std::chrono::milliseconds accept_retry_delay{100};

}  // namespace ferry::limits
