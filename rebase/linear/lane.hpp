#pragma once

#include "rebase/linear/messages.hpp"

namespace ferry::linear {

/// What a step did to each text, by name. With no splices, only selections or attachments changed.
using Effects = std::map<std::string, std::vector<Applied>>;

/// The linear texts of a device or a room, as a transaction needs them.
class Lane {
 public:
  Lane(Tables& tables, ReplicaId replica, std::size_t history_bytes)
      : tables_(tables), archive_(tables, history_bytes), last_dot_{replica, {}} {}
  Lane(const Lane&) = delete;
  Lane& operator=(const Lane&) = delete;
  virtual ~Lane() = default;

  Archive& archive() { return archive_; }
  /// The dot of the last transaction, which all of its edits share.
  Dot last_dot() const { return last_dot_; }
  Dot next_dot() { return last_dot_ = {last_dot_.replica, successor(last_dot_.counter)}; }

  /// In the text as the app sees it, with this replica's own among them.
  virtual Carets carets(std::string_view name) = 0;
  /// Throws if a text can take no more edits, or no selection.
  virtual void require_room_for(std::string_view name, bool has_selection) = 0;
  /// These two cannot fail. `text` is what the edit leaves.
  virtual void commit(const std::string& name, Edit edit, std::string text) = 0;
  virtual void select(const std::string& name, Selection selection) = 0;

 protected:
  Tables& tables() { return tables_; }

 private:
  Tables& tables_;
  Archive archive_;
  Dot last_dot_;
};

}  // namespace ferry::linear
