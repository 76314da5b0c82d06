#include "crdt/envelope.hpp"

#include "core/compression.hpp"
#include "core/failure.hpp"
#include "core/hash.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"

namespace ferry::crdt {
namespace {

constexpr std::string_view state_mark = "ferry";
constexpr std::size_t message_checksum_bytes = 4;
constexpr std::size_t state_checksum_bytes = 8;

std::string with_checksum(ByteWriter& out, std::size_t checksum_bytes) {
  return out.fixed(hash_bytes(out.bytes()), checksum_bytes).take();
}

/// What lies between the version, which follows `mark_bytes`, and the checksum.
std::string_view checked(std::string_view bytes, std::size_t mark_bytes, std::size_t checksum_bytes,
                         std::string_view what) {
  const std::string_view covered =
      bytes.substr(0, bytes.size() - std::min(bytes.size(), checksum_bytes));
  if (covered.size() <= mark_bytes ||
      ByteWriter().fixed(hash_bytes(covered), checksum_bytes).bytes() !=
          bytes.substr(covered.size())) {
    fail(ErrorCode::damaged, "the {} is cut short or corrupted: it does not match its checksum",
         what);
  }
  const auto version = static_cast<std::uint8_t>(covered[mark_bytes]);
  if (version != format_version) {
    fail(ErrorCode::newer_format, "the {} is in format {}, and this version of Ferry knows only {}",
         what, version, format_version);
  }
  return covered.substr(mark_bytes + 1);
}

/// Its kind and its compressed body.
std::string_view checked_state(std::string_view bytes) {
  if (!is_saved_state(bytes)) fail(ErrorCode::invalid, "this is not a saved state of Ferry's");
  const std::string_view rest =
      checked(bytes, state_mark.size(), state_checksum_bytes, "saved state");
  if (rest.empty()) fail(ErrorCode::invalid, "the saved state is empty");
  return rest;
}

std::size_t largest_body(StateKind kind) {
  return kind == StateKind::shared ? limits::shared_state_bytes : limits::message_to_device_bytes;
}

}  // namespace

std::string wrap_message(std::string_view body) {
  ByteWriter out;
  out.reserve(1 + body.size() + message_checksum_bytes);
  start_message(out);
  return finish_message(out.plain(body));
}

void start_message(ByteWriter& out) { out.fixed(format_version, 1); }
std::string finish_message(ByteWriter& out) { return with_checksum(out, message_checksum_bytes); }

std::string_view unwrap_message(std::string_view bytes) {
  if (is_saved_state(bytes))
    fail(ErrorCode::invalid, "this is a saved state, not a message: load it");
  return checked(bytes, 0, message_checksum_bytes, "message");
}

std::string_view body_of_message(std::string_view bytes) {
  return bytes.substr(1, bytes.size() - 1 - message_checksum_bytes);
}

bool is_saved_state(std::string_view bytes) { return bytes.starts_with(state_mark); }

std::string wrap_state(StateKind kind, std::string_view body) {
  require_size("the saved state", body.size(), largest_body(kind));
  ByteWriter out;
  out.plain(state_mark).fixed(format_version, 1).fixed(static_cast<std::uint64_t>(kind), 1);
  return with_checksum(out.plain(compress(body)), state_checksum_bytes);
}

StateKind kind_of_state(std::string_view bytes) {
  return static_cast<StateKind>(checked_state(bytes).front());
}

std::string unwrap_state(std::string_view bytes, StateKind kind) {
  const std::string_view rest = checked_state(bytes);
  if (static_cast<StateKind>(rest.front()) != kind)
    fail(ErrorCode::invalid, "the saved state is of the wrong kind");
  std::string body;
  decompress_onto(body, rest.substr(1), largest_body(kind));
  return body;
}

}  // namespace ferry::crdt
