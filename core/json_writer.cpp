#include <cmath>
#include <iterator>
#include <ostream>

#include <fmt/format.h>

#include <ferry/json.hpp>

namespace ferry {
namespace {

void write_string(std::string& out, std::string_view text) {
  out += '"';
  for (const char character : text) {
    switch (character) {
      case '"': out += "\\\""; break;
      case '\\': out += "\\\\"; break;
      case '\n': out += "\\n"; break;
      case '\r': out += "\\r"; break;
      case '\t': out += "\\t"; break;
      default:
        if (static_cast<unsigned char>(character) < ' ' || character == '\x7f') {
          fmt::format_to(std::back_inserter(out), "\\u{:04x}", static_cast<int>(character));
        } else {
          out += character;
        }
    }
  }
  out += '"';
}

void write_value(std::string& out, const Value& value) {
  const char* separator = "";
  switch (value.kind()) {
    case Value::Kind::null: out += "null"; break;
    case Value::Kind::boolean: out += value.as_bool() ? "true" : "false"; break;
    case Value::Kind::integer: out += fmt::format_int(value.as_int()).c_str(); break;
    case Value::Kind::real:
      out += std::isfinite(value.as_double()) ? fmt::to_string(value.as_double()) : "null";
      break;
    case Value::Kind::string: write_string(out, value.as_string()); break;
    case Value::Kind::array:
      out += '[';
      for (const Value& item : value.as_array()) {
        out += std::exchange(separator, ",");
        write_value(out, item);
      }
      out += ']';
      break;
    case Value::Kind::object:
      out += '{';
      for (const Member& member : value.as_object()) {
        out += std::exchange(separator, ",");
        write_string(out, member.key);
        out += ':';
        write_value(out, member.value);
      }
      out += '}';
      break;
  }
}

}  // namespace

std::string to_json(const Value& value) {
  std::string out;
  write_value(out, value);
  return out;
}

std::ostream& operator<<(std::ostream& out, const Value& value) { return out << to_json(value); }

}  // namespace ferry
