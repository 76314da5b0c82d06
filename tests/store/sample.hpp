#pragma once

#include "tests/engine/fixtures.hpp"

namespace ferry::test {

/// A closed document and a closed server that between them have a row in every table. The document
/// is behind the room, and has unsynced work of every kind.
class Sample {
 public:
  /// Each of the `fillers` is a confirmed record of about 200 bytes.
  explicit Sample(int fillers = 0);

  std::filesystem::path document() const { return folder_ / "document"; }
  std::filesystem::path server() const { return folder_ / "server"; }
  /// A path in the same temporary folder.
  std::filesystem::path beside(std::string_view name) const { return folder_ / name; }

  /// The message that the document's early message is waiting for.
  const std::string& missing_message() const { return missing_message_; }

 private:
  TempFolder folder_;
  std::string missing_message_;
};

/// The records and the shared data of a sample, and all that a document shows of it.
Value synced_contents_of(Document& document);
Value contents_of(Document& document);

/// Opens a sample's server, syncs a document with it, and returns the room's records.
Value sync_with(const std::filesystem::path& server, Document& document);

}  // namespace ferry::test
