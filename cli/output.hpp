#pragma once

#include <exception>
#include <span>
#include <string_view>

#include <ferry/value.hpp>

// Results go to standard output. Any thread may print, and each call is written whole, at once.
// A failed write throws `Failure` or `OutputClosed`, and so does every later one.
namespace ferry::cli {

/// Nobody reads standard output any more, as after `| head`. That is no failure.
class OutputClosed : public std::exception {};

/// Prints `printable(line)` and a line feed.
void print_line(std::string_view line);

/// Prints each record as a line of JSON, with `separator` at the end of all but the last.
void print_records(std::span<const Value> records, std::string_view separator = {});

/// Prints the program's own text as it is.
void print_verbatim(std::string_view text);

/// For listeners, which have nobody to throw to: a failed write requests a stop instead.
void print_line_or_stop(std::string_view line);

/// Throws if any write has failed.
void check_output();

/// Prints one line on standard error, after the program's name.
void print_notice(std::string_view line);

}  // namespace ferry::cli
