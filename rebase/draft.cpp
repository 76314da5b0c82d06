#include "rebase/draft.hpp"

#include <algorithm>
#include <span>

#include "core/failure.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"
#include "rebase/differ.hpp"

namespace ferry::rebase {
namespace {

using Kind = FieldOp::Kind;
using Keys = std::span<const std::string>;

/// A diff that does `op` at the end of `path`.
ObjectDiff at_path(Keys path, FieldOp op) {
  op.key = path.front();
  if (path.size() > 1) op = {op.key, Kind::patch, nullptr, 0, at_path(path.subspan(1), op)};
  ObjectDiff diff;
  diff.push_back(std::move(op));
  return diff;
}

void require_settable(std::string_view id, Keys parent_path, const Value& parent,
                      const std::string& key) {
  if (!is_container(parent)) {
    fail(ErrorCode::invalid, "{} is not an object or an array", describe_place(id, parent_path));
  }
  const auto index = array_index(key);
  if (parent.is_array() && (!index || *index > parent.as_array().size())) {
    fail(ErrorCode::invalid, "{} is an array of {}, with no place {}",
         describe_place(id, parent_path), parent.as_array().size(), in_quotes(key));
  }
}

bool is_in_place(const FieldOp& append, const Value& field) {
  if (field.kind() != append.value.kind()) return false;
  if (field.is_string()) {
    return skip_utf16_units(field.as_string(), append.offset).starts_with(append.value.as_string());
  }
  const std::span items(field.as_array());
  const Array& tail = append.value.as_array();
  return append.offset <= items.size() && tail.size() <= items.size() - append.offset &&
         std::ranges::equal(items.subspan(append.offset, tail.size()), tail);
}

/// Walks a request's appends in order.
class AppendMover {
 public:
  explicit AppendMover(std::optional<AppendSet> skipped) : skipped_(skipped) {}

  ObjectDiff moved(const ObjectDiff& fields, const Value& target) {
    ObjectDiff kept;
    for (FieldOp op : fields) {
      const Value* found = find_child(target, op.key);
      const Value field = found ? *found : Value();
      if (op.kind == Kind::append && was_made(op, field)) continue;
      if (op.kind == Kind::append) op.offset = append_offset(field);
      op.fields = moved(op.fields, field);
      kept.push_back(std::move(op));
    }
    return kept;
  }

 private:
  bool was_made(const FieldOp& append, const Value& field) {
    const std::size_t place = next_++;
    if (skipped_ && !skipped_->contains(place)) return true;
    const bool is_known =
        skipped_ && (AppendSet::is_exact(place) || skipped_->bits == AppendSet::all().bits);
    return !is_known && is_in_place(append, field);
  }

  std::optional<AppendSet> skipped_;
  std::size_t next_ = 0;
};

}  // namespace

Value Draft::get(std::string_view id) const {
  require_id(id);
  const auto found = entries_.find(id);
  return found == entries_.end() ? lookup_(id) : found->second.after;
}

void Draft::put(Value record) {
  require_record(record);
  Entry& entry = entry_of(record["id"].as_string());
  if (entry.after.is_null()) {
    entry.after = std::move(record);
    entry.is_replaced = true;
  } else {
    patch(entry, diff_record(entry.after, record, StringAppends::off));
  }
}

void Draft::assign(std::string_view id, const Path& path, Value value) {
  Entry& entry = existing(id, path);
  require_field(id, path, value);
  const Keys keys = path;
  const Value* parent = &entry.after;
  std::size_t reached = 0;
  bool is_in_array = false;
  while (parent != nullptr && reached < keys.size()) {
    require_settable(id, keys.first(reached), *parent, keys[reached]);
    is_in_array = parent->is_array();
    parent = find_child(*parent, keys[reached++]);
  }
  FieldOp op{.value = std::move(value)};
  for (std::size_t depth = keys.size(); depth > reached; --depth) {
    if (is_in_array) {  // A new item of an array is put whole.
      op.value = {{keys[depth - 1], op.value}};
    } else {
      op = {.kind = Kind::patch,
            .fields = at_path(keys.subspan(depth - 1, 1), std::move(op)),
            .creates = true};
    }
  }
  patch(entry, at_path(keys.first(reached), std::move(op)));
}

void Draft::append(std::string_view id, const Path& path, Value tail) {
  Entry& entry = existing(id, path);
  require_field(id, path, tail);
  const Value* field = find_field(entry.after, path);
  if (field == nullptr || (!field->is_string() && !field->is_array())) {
    fail(ErrorCode::invalid, "{} is not text or an array, so nothing can be appended to it",
         describe_place(id, path));
  }
  if (field->kind() != tail.kind()) {
    fail(ErrorCode::invalid, "only {} can be appended to {}",
         field->is_string() ? "text" : "an array of items", describe_place(id, path));
  }
  if (append_offset(tail) == 0) return;
  patch(entry, at_path(path, {{}, Kind::append, std::move(tail), append_offset(*field)}));
}

void Draft::unset(std::string_view id, const Path& path) {
  Entry& entry = existing(id, path);
  if (find_field(entry.after, path) != nullptr) patch(entry, at_path(path, {.kind = Kind::erase}));
}

void Draft::remove(std::string_view id) {
  Entry& entry = entry_of(id);
  entry.after = nullptr;
  entry.is_replaced = true;
}

void Draft::expect(Guard guard) {
  require_id(guard.id);
  require_field(guard.id, guard.path, guard.value.value_or(nullptr));
  if (const auto breach = guard.breach(lookup_(guard.id))) {
    fail(ErrorCode::guard_failed, "a guard failed: {}", *breach);
  }
  guards_.push_back(std::move(guard));
}

void Draft::redo(const Request& request, std::optional<AppendSet> skipped) {
  AppendMover appends(skipped);
  for (const Guard& guard : request.guards) expect(guard);
  for (const RecordOp& op : request.diff) {
    if (op.kind == RecordOp::Kind::put) {
      put(op.record);
    } else if (op.kind == RecordOp::Kind::remove) {
      remove(op.id);
    } else if (!op.fields.empty()) {
      Entry& entry = existing(op.id, {op.fields.front().key});
      patch(entry, appends.moved(op.fields, entry.after));
    }
  }
}

std::vector<RecordChange> Draft::take_progress() {
  std::vector<RecordChange> changes;
  for (auto& [id, entry] : entries_) {
    if (entry.reported == entry.after) continue;
    changes.push_back({id, std::exchange(entry.reported, entry.after), entry.after});
  }
  return changes;
}

Edit Draft::finish() && {
  Edit edit;
  for (auto& [id, entry] : entries_) {
    if (entry.is_replaced ? entry.before == entry.after : entry.fields.empty()) continue;
    require_record_size(id, stored_size(entry.after));
    if (entry.after.is_null()) {
      edit.request.diff.push_back({id, RecordOp::Kind::remove});
    } else if (entry.is_replaced) {
      edit.request.diff.push_back({id, RecordOp::Kind::put, entry.after});
    } else {
      edit.request.diff.push_back({id, RecordOp::Kind::patch, nullptr, std::move(entry.fields)});
    }
    edit.changes.push_back({id, std::move(entry.before), std::move(entry.after)});
  }
  edit.request.guards = std::move(guards_);

  return edit;
}

Draft::Entry& Draft::entry_of(std::string_view id) {
  if (const auto found = entries_.find(id); found != entries_.end()) return found->second;
  const Value record = get(id);
  return entries_.emplace(id, Entry{record, record, record}).first->second;
}

Draft::Entry& Draft::existing(std::string_view id, const Path& path) {
  Entry& entry = entry_of(id);
  if (entry.after.is_null()) fail(ErrorCode::not_found, "there is no record {}", in_quotes(id));
  if (path.empty()) fail(ErrorCode::invalid, "the path into {} is empty", in_quotes(id));
  if (path.front() == "id") fail(ErrorCode::invalid, "the id of {} cannot change", in_quotes(id));
  return entry;
}

void Draft::patch(Entry& entry, ObjectDiff fields) {
  if (!apply_fields(fields, entry.after)) {
    fail(ErrorCode::not_found, "{} no longer has a field that the edit changes",
         in_quotes(entry.after["id"].as_string()));
  }
  if (entry.is_replaced) return;
  if (entry.fields.empty()) {
    entry.fields = std::move(fields);
    return;
  }
  compose(entry.fields, std::move(fields), entry.after);
}

}  // namespace ferry::rebase
