#include <algorithm>
#include <charconv>

#include <simdjson.h>

#include <ferry/json.hpp>

#include "core/failure.hpp"
#include "core/json_habits.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"

namespace ferry {
namespace {

namespace on_demand = simdjson::ondemand;

constexpr std::string_view white_space = " \t\r\n";

std::string_view describe(simdjson::error_code code) {
  switch (code) {
    case simdjson::STRING_ERROR: return "a string has a bad escape or half a surrogate pair";
    case simdjson::DEPTH_ERROR: return "it is nested too deeply";
    case simdjson::INCORRECT_TYPE: return "expected a value";
    case simdjson::MEMALLOC: return "there is not enough memory to parse it";
    default: return "a comma, colon, quote, bracket or value is missing or out of place";
  }
}

/// simdjson's On Demand interface, which knows where it is, turned into a `Value`.
class JsonReader {
 public:
  // The text goes inside brackets, so that a lone scalar needs no path of its own.
  JsonReader(std::string_view text, std::size_t first_line) : text_(text), first_line_(first_line) {
    padded_.reserve(text.size() + 2 + simdjson::SIMDJSON_PADDING);
    padded_.append("[").append(text).append("]");
  }

  Value read() {
    if (parser_.iterate(padded_.data(), padded_.size(), padded_.capacity()).get(document_)) {
      refuse_lexically();
    }
    std::optional<Value> result;
    for (auto item : take(document_.get_array())) {
      if (result) refuse(here(), "more follows the end of the value");
      result = read_value(take(item), 1);
    }
    if (!document_.current_location().error()) refuse(here(), "more follows the end of the value");
    if (!result) refuse(text_.size(), "there is no value");
    return std::move(*result);
  }

 private:
  Value read_value(on_demand::value value, std::size_t depth) {
    switch (take(value.type())) {
      case on_demand::json_type::array: return read_array(value, depth);
      case on_demand::json_type::object: return read_object(value, depth);
      case on_demand::json_type::string: return take(value.get_string());
      case on_demand::json_type::number: return read_number(token_of(value));
      default: return read_word(token_of(value));
    }
  }

  Value read_array(on_demand::value value, std::size_t depth) {
    check_depth(depth);
    Array items;
    for (auto item : take(value.get_array())) items.push_back(read_value(take(item), depth + 1));
    return items;
  }

  Value read_object(on_demand::value value, std::size_t depth) {
    check_depth(depth);
    const std::size_t first_key = key_places_.size();
    std::vector<Member> members;
    for (auto next : take(value.get_object())) {
      on_demand::field field = take(next);
      key_places_.push_back(field.key().raw() - 1);
      std::string key(take(field.unescaped_key()));
      members.push_back({std::move(key), read_value(field.value(), depth + 1)});
    }
    std::ranges::sort(members, {}, &Member::key);
    const auto twice = std::ranges::adjacent_find(members, {}, &Member::key);
    if (twice != members.end()) refuse_repeated(twice->key, first_key);
    key_places_.resize(first_key);
    return Object(std::move(members));
  }

  [[noreturn]] void refuse_repeated(std::string_view key, std::size_t first_key) const {
    std::vector<std::size_t> places;
    for (std::size_t index = first_key; places.size() < 2; ++index) {
      const std::size_t start = offset_of(key_places_.at(index));
      std::size_t end = start + 1;
      while (text_[end] != '"') end += text_[end] == '\\' ? 2 : 1;
      if (JsonReader(text_.substr(start, end + 1 - start), 1).read() == key)
        places.push_back(start);
    }
    refuse(places[1],
           fmt::format("the key {} is repeated from line {}", in_quotes(key), line_at(places[0])));
  }

  std::size_t line_at(std::size_t offset) const {
    return first_line_ +
           static_cast<std::size_t>(std::ranges::count(text_.substr(0, offset), '\n'));
  }

  // Converted here because simdjson refuses integers past 64 bits, which JavaScript writes.
  Value read_number(std::string_view token) const {
    const char* end = token.data() + token.size();
    if (!is_json_number(token)) refuse(offset_of(token.data()), "a number is malformed");
    std::int64_t integer = 0;
    const auto as_integer = std::from_chars(token.data(), end, integer);
    if (as_integer.ec == std::errc() && as_integer.ptr == end) return integer;
    double real = 0;
    if (std::from_chars(token.data(), end, real).ec != std::errc()) {
      refuse(offset_of(token.data()), "a number is out of the range of a double");
    }
    return real;
  }

  static bool is_json_number(std::string_view token) {
    const auto skip_one = [&](std::string_view choices) {
      const bool found = !token.empty() && choices.find(token.front()) != std::string_view::npos;
      token.remove_prefix(found ? 1 : 0);
      return found;
    };
    const auto skip_digits = [&] {
      const std::size_t count = std::min(token.find_first_not_of("0123456789"), token.size());
      token.remove_prefix(count);
      return count > 0;
    };
    skip_one("-");
    if (!skip_one("0") && !skip_digits()) return false;
    if (skip_one(".") && !skip_digits()) return false;
    if (!skip_one("eE")) return token.empty();
    skip_one("+-");
    return skip_digits() && token.empty();
  }

  Value read_word(std::string_view token) const {
    if (token == "null") return nullptr;
    if (token != "true" && token != "false") refuse(offset_of(token.data()), "expected a value");
    return token == "true";
  }

  static std::string_view token_of(on_demand::value& value) {
    const std::string_view token = value.raw_json_token();
    return token.substr(0, token.find_last_not_of(white_space) + 1);
  }

  void check_depth(std::size_t depth) {
    if (depth <= limits::json_depth) return;
    refuse(here(),
           fmt::format("it is nested too deeply (a record may have {} levels)", limits::depth),
           ErrorCode::too_large);
  }

  template <class T>
  T take(simdjson::simdjson_result<T> result) {
    if (result.error()) refuse(here(), describe(result.error()));
    return std::move(result).value_unsafe();
  }

  std::size_t here() {
    const char* place = nullptr;
    return document_.current_location().get(place) ? text_.size() : offset_of(place);
  }

  std::size_t offset_of(const char* place) const {
    return std::clamp<std::size_t>(static_cast<std::size_t>(place - padded_.data()), 1,
                                   text_.size() + 1) -
           1;
  }

  // simdjson's first pass says that the text is bad, but not where.
  [[noreturn]] void refuse_lexically() const {
    const std::size_t valid = valid_utf8_prefix(text_);
    if (valid < text_.size()) refuse(valid, "the text is not UTF-8");
    std::optional<std::size_t> open_quote;
    for (std::size_t at = 0; at < text_.size(); ++at) {
      if (text_[at] == '"') {
        open_quote = open_quote ? std::nullopt : std::optional(at);
      } else if (open_quote && text_[at] == '\\') {
        ++at;
      } else if (open_quote && static_cast<unsigned char>(text_[at]) < ' ') {
        refuse(at, "a string is not closed, or holds a control character");
      }
    }
    if (open_quote) refuse(*open_quote, "a string is not closed");
    refuse(0, "it cannot be parsed");
  }

  [[noreturn]] void refuse(std::size_t offset, std::string_view cause,
                           ErrorCode code = ErrorCode::invalid) const {
    if (code == ErrorCode::invalid && offset >= text_.size() && !is_blank()) {
      cause = "the text ends too early";
    }
    if (const auto habit = find_json_habit(text_, offset)) {
      offset = habit->offset;
      cause = habit->cause;
    }
    const std::string_view before = text_.substr(0, offset);
    const std::size_t column = count_code_points(before.substr(before.rfind('\n') + 1)) + 1;
    fail(code, "bad JSON at line {}, column {}: {}", line_at(offset), column, cause);
  }

  bool is_blank() const { return text_.find_first_not_of(white_space) == std::string_view::npos; }

  std::string_view text_;
  std::size_t first_line_;
  std::string padded_;
  std::vector<const char*> key_places_;  ///< Of the objects that are being read.
  on_demand::parser parser_;
  on_demand::document document_;
};

}  // namespace

Result<Value> parse_json(std::string_view text, std::size_t first_line) {
  return attempt([&] {
    if (text.size() > limits::json_bytes) {
      fail(ErrorCode::too_large, "the JSON text has {} bytes, and the limit is {}", text.size(),
           limits::json_bytes);
    }
    return JsonReader(text, first_line).read();
  });
}

}  // namespace ferry
