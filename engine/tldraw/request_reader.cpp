#include "engine/tldraw/request_reader.hpp"

#include <charconv>
#include <utility>

#include <ferry/json.hpp>

#include "core/limits.hpp"
#include "engine/tldraw/rejection.hpp"

namespace ferry::tldraw {
namespace {

constexpr std::size_t escape_length = 6;

/// The UTF-16 unit of the `\u` escape at the start of `text`; zero if there is none.
unsigned escaped_unit(std::string_view text) {
  if (text.size() < escape_length || !text.starts_with("\\u")) return 0;
  unsigned unit = 0;
  const char* end = text.data() + escape_length;
  return std::from_chars(text.data() + 2, end, unit, 16).ptr == end ? unit : 0;
}

bool is_high_surrogate(unsigned unit) { return unit >= 0xD800 && unit < 0xDC00; }
bool is_low_surrogate(unsigned unit) { return unit >= 0xDC00 && unit < 0xE000; }

/// U+FFFD is one UTF-16 unit too, so the offsets of later appends still fit.
std::string without_lone_surrogates(std::string_view json) {
  std::string mended(json);
  for (std::size_t at = json.find('\\'); at != std::string_view::npos;
       at = json.find('\\', at + 2)) {
    const unsigned unit = escaped_unit(json.substr(at));
    if (is_high_surrogate(unit) &&
        is_low_surrogate(escaped_unit(json.substr(at + escape_length)))) {
      at += escape_length;
    } else if (is_high_surrogate(unit) || is_low_surrogate(unit)) {
      mended.replace(at, escape_length, "\\ufffd");
    }
  }
  return mended;
}

Request parse(std::string_view json) {
  if (Result<Value> message = parse_json(json)) return {std::move(*message)};
  return {parse_json(without_lone_surrogates(json)).value(), true};
}

void require_fit(std::size_t bytes) {
  if (bytes <= limits::web_message_bytes) return;
  reject(CloseReason::invalid_record, "a message is over the limit of {} bytes",
         limits::web_message_bytes);
}

}  // namespace

std::optional<Request> RequestReader::read(std::string_view frame) {
  if (frame.starts_with('{')) {
    if (chunks_to_come_ > 0) fail(ErrorCode::invalid, "a whole message came between chunks");
    require_fit(frame.size());
    return or_reject(CloseReason::unknown_error, [&] { return parse(frame); });
  }

  std::size_t to_follow = 0;
  const auto [end, error] = std::from_chars(frame.data(), frame.data() + frame.size(), to_follow);
  frame.remove_prefix(static_cast<std::size_t>(end - frame.data()));
  if (error != std::errc() || !frame.starts_with('_')) {
    fail(ErrorCode::invalid, "a frame is neither a JSON object nor a chunk of one");
  }
  if (chunks_to_come_ > 0 && to_follow != chunks_to_come_ - 1) {
    fail(ErrorCode::invalid, "a chunk came out of order");
  }
  frame.remove_prefix(1);
  require_fit(joined_.size() + frame.size());
  joined_ += frame;
  chunks_to_come_ = to_follow;
  if (to_follow > 0) return std::nullopt;
  return parse(std::exchange(joined_, {}));
}

}  // namespace ferry::tldraw
