#include "rebase/linear/draft.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"

namespace ferry::linear {
namespace {

/// How much text on either side of an edit must be as it was, for the edit to be tried again.
constexpr std::size_t context_code_points = 16;

[[noreturn]] void refuse_range(std::string_view name, std::string_view text, std::size_t at,
                               std::size_t count) {
  fail(ErrorCode::invalid, "{} from the offset {} is out of range: {} has a length of {}", count,
       at, in_quotes(name), count_code_points(text));
}

}  // namespace

const std::string& Draft::text(std::string_view name) {
  require_name(name);
  const auto found = parts_.find(name);
  return found == parts_.end() ? lane_.archive().get(name).copy.text : found->second.text;
}

Draft::Part& Draft::part_of(std::string_view name) {
  if (const auto found = parts_.find(name); found != parts_.end()) return found->second;
  Part part{text(name)};
  return parts_.emplace(name, std::move(part)).first->second;
}

void Draft::splice(std::string_view name, std::size_t at, std::size_t remove,
                   std::string_view insert) {
  require_field(name, {}, insert);
  require_size("an insert", insert.size(), limits::linear_text_bytes);
  const auto removed = linear::part_of(text(name), at, remove);
  if (!removed) refuse_range(name, text(name), at, remove);
  if (removed->empty() && insert.empty()) return;
  Splice splice{at, std::string(*removed), std::string(insert)};
  Part& part = part_of(name);
  if (part.selection) move_selection(*part.selection, {}, splice, {});
  part.applied.push_back(apply(std::move(splice), part.text));
}

Key Draft::attach(std::string_view name, const Value& value) {
  require_field(name, {}, value);
  const Key key = key_of(value);
  Part& part = part_of(name);
  if (attachment(name, key) == nullptr) part.store[key] = value;
  if (std::ranges::find(part.attached, key) == part.attached.end()) part.attached.push_back(key);
  return key;
}

const Value* Draft::attachment(std::string_view name, Key key) {
  require_name(name);
  const auto part = parts_.find(name);
  if (part != parts_.end() && part->second.store.contains(key)) return &part->second.store.at(key);
  return lane_.archive().get(name).find(key);
}

void Draft::select(std::string_view name, Selection selection) {
  Part& part = part_of(name);
  const std::size_t last = std::max(selection.from, selection.to);
  if (!linear::part_of(part.text, last, 0)) refuse_range(name, part.text, last, 0);
  part.selection = selection;
}

Carets Draft::carets(std::string_view name) {
  require_name(name);
  Carets carets = lane_.carets(name);
  const auto part = parts_.find(name);
  if (part == parts_.end()) return carets;
  const ReplicaId self = lane_.last_dot().replica;
  for (auto& [owner, caret] : carets) {
    for (const Applied& each : part->second.applied)
      move_selection(caret.selection, owner, each.splice, self);
  }
  if (part->second.selection) carets[self].selection = *part->second.selection;
  return carets;
}

bool Draft::has_edits() const {
  return std::ranges::any_of(parts_, [](const auto& entry) { return entry.second.is_edited(); });
}

std::vector<Deed> Draft::take_progress() {
  std::vector<Deed> deeds;
  for (auto& [name, part] : parts_) {
    for (; part.reported < part.applied.size(); ++part.reported) {
      deeds.push_back({name, part.applied[part.reported].splice, part.reported});
    }
  }
  return deeds;
}

void Draft::finish() {
  for (const auto& [name, part] : parts_) {
    lane_.require_room_for(name, part.selection.has_value());
    const Archive::Text& before = lane_.archive().get(name);
    std::size_t added = 0;
    for (const auto& [key, value] : part.store) added += stored_size(value);
    if (part.text.size() + added > before.copy.text.size()) {
      require_size("the linear text " + in_quotes(name),
                   part.text.size() + added + before.store_bytes, limits::linear_text_bytes);
    }
    // Each splice is counted with what its numbers take.
    constexpr std::size_t splice_bytes = 16;
    added += part.attached.size() * splice_bytes;
    for (const Applied& each : part.applied)
      added += splice_bytes + each.splice.removed.size() + each.splice.inserted.size();
    require_size("the edit of " + in_quotes(name), added, limits::linear_edit_bytes);
  }
}

void Draft::commit(Effects* effects) {
  if (parts_.empty()) return;
  const Dot dot = lane_.next_dot();
  for (auto& [name, part] : parts_) {
    if (part.is_edited()) {
      Edit edit = edit_of(name, part, dot);
      lane_.commit(name, std::move(edit), std::move(part.text));
    }
    if (part.selection) lane_.select(name, *part.selection);
    if (effects != nullptr) (*effects)[name] = std::move(part.applied);
  }
}

Edit Draft::edit_of(const std::string& name, const Part& part, Dot dot) {
  Edit::Body body{.attached = part.attached};
  Extent extent;
  for (const Applied& each : part.applied) {
    body.splices.push_back(each.splice);
    extent = extent.with(extent_of(each.splice));
  }
  const std::string& before = lane_.archive().get(name).copy.text;
  body.lead = std::min(extent.at, context_code_points);
  const std::size_t first = extent.at - body.lead;
  const std::size_t end = std::min(count_code_points(before), extent.end() + context_code_points);
  body.context = linear::part_of(before, first, end - first).value_or("");
  return Edit::make(dot, std::move(body), part.store);
}

}  // namespace ferry::linear
