#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <ferry/value.hpp>

namespace ferry::cli {

struct RecordFile {
  std::string name;            ///< What to call it in a message.
  std::vector<Value> records;  ///< Each is one that a document takes, and their ids differ.
  Value tldraw_schema;         ///< Null if it has none.
  /// How many of tldraw's local and presence records it also held, by type.
  std::map<std::string, std::size_t> left_out;
};

/// Reads and checks a whole file, or standard input if `path` is "-". A failure names the file,
/// the place and the cause.
RecordFile read_record_file(const std::string& path);

}  // namespace ferry::cli
