#pragma once

#include <limits>
#include <set>

#include "core/row_cache.hpp"
#include "core/vector_clock.hpp"
#include "rebase/linear/working_copy.hpp"

namespace ferry::linear {

/// How far a copy of a text's history has got. The digest tells two histories of one length apart.
struct Standing {
  std::uint64_t length = 0;
  Digest digest{};

  bool operator==(const Standing&) const = default;
};

/// One committed edit, as it is kept.
struct Entry {
  std::uint64_t index = 0;
  Digest digest_before{};
  bool is_own = false;  ///< Made in this folder, so it is refused here if the room loses it.
  Edit edit;
  std::size_t bytes = 0;  ///< Of its row.
};

/// The linear texts in the store of a room or a document. Change them only inside
/// `Tables::all_or_nothing`, or in ways that cannot fail.
class Archive final : public Cache {
 public:
  struct Head {
    Standing standing;
    /// The entries that are kept. A room's are the latest; a device's may have gaps.
    std::uint64_t entries = 0;
    std::uint64_t entry_bytes = 0;
    /// The undecided edits are in the rows with these serial numbers.
    std::uint64_t first_undecided = 0;
    std::uint64_t undecided = 0;

    void write(PackWriter& out) const;
    static Head read(PackReader& in);
  };

  struct Text {
    Head head;
    WorkingCopy copy;
    Store store;  ///< The values that committed edits have attached.
    std::size_t store_bytes = 0;
    /// How many of the undecided edits are in their rows as they are now.
    std::size_t written = 0;

    /// A committed value, or one of an undecided edit; nullptr if there is none.
    const Value* find(Key key) const;
    /// What `limits::linear_text_bytes` counts.
    std::size_t bytes() const { return copy.text.size() + store_bytes; }
  };

  Archive(Tables& tables, std::size_t history_bytes)
      : Cache(tables), history_bytes_(history_bytes) {}

  /// These two are good until the rows are next written back. A text that was never written is
  /// empty.
  const Text& get(std::string_view name) { return load(name); }
  Text& edit(std::string_view name);

  std::map<std::string, Head> heads();
  /// The entries that are kept from an index on, up to these limits but at least one.
  std::vector<Entry> entries(
      std::string_view name, std::uint64_t from,
      std::size_t most = std::numeric_limits<std::size_t>::max(),
      std::size_t most_bytes = std::numeric_limits<std::size_t>::max()) const;

  /// Adds the next entry of the history. The caller sees to the text.
  void append(std::string_view name, const Edit& edit, bool is_own);
  void erase(std::string_view name, const Entry& entry);
  void replace_store(std::string_view name, const Store& store);
  /// The first undecided edits have been committed, and are gone from the working copy.
  void forget_undecided(std::string_view name, std::size_t count);

  /// In a room: the counter of each replica's last edit in the history.
  Counter last_taken(std::string_view name, ReplicaId replica) const;
  VectorClock last_taken(std::string_view name) const;
  void note_taken(std::string_view name, Dot dot);

  // For a store that may have lost rows.

  /// The texts that have a head, a body or an undecided edit.
  std::set<std::string> names();
  /// Throws unless the rows of a text agree with each other.
  void check(std::string_view name);
  /// Erases every row of a text.
  void discard(std::string_view name);

  void write_back() override;
  void forget() noexcept override;

 private:
  Text& load(std::string_view name);
  void attach(std::string_view name, Text& text, const Store& store);
  void write(const std::string& name, Text& text);
  void prune(std::string_view name);

  std::size_t history_bytes_;
  StringMap<Text> texts_;
  std::set<std::string, std::less<>> changed_;
  std::size_t loaded_bytes_ = 0;
};

}  // namespace ferry::linear
