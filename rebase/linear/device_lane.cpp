#include "rebase/linear/device_lane.hpp"

#include <algorithm>

#include <ferry/record.hpp>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "rebase/linear/refused_edit.hpp"

namespace ferry::linear {
namespace {

Ruling discard(Reason reason, const char* message) { return {Outcome::discard, reason, message}; }

Ruling lost() {
  return discard(
      Reason::room_reset,
      "the room was restored or made anew, and lost the text that this edit was made on");
}

/// One splice that leaves alone what the two have in common at their ends.
Splice difference(std::string_view from, std::string_view to) {
  const auto is_inside_character = [&](std::size_t at) {
    return at < from.size() && continues_character(from[at]);
  };
  auto head = static_cast<std::size_t>(std::ranges::mismatch(from, to).in1 - from.begin());
  while (is_inside_character(head)) --head;
  std::size_t tail = 0;
  while (head + tail < std::min(from.size(), to.size()) &&
         from[from.size() - 1 - tail] == to[to.size() - 1 - tail])
    ++tail;
  while (is_inside_character(from.size() - tail)) --tail;
  return {count_code_points(from.substr(0, head)),
          std::string(from.substr(head, from.size() - head - tail)),
          std::string(to.substr(head, to.size() - head - tail))};
}

/// The bytes of text and attachments that an edit brings, and those that it takes away.
std::pair<std::size_t, std::size_t> bytes_of(const Edit& edit) {
  std::pair<std::size_t, std::size_t> bytes;
  for (const auto& [key, value] : edit.store) bytes.first += stored_size(value);
  for (const Splice& splice : edit.body->splices) {
    bytes.first += splice.inserted.size();
    bytes.second += splice.removed.size();
  }
  return bytes;
}

}  // namespace

void DeviceLane::recount() {
  std::uint64_t count = 0;
  for (const auto& [name, head] : archive().heads()) count += head.undecided;
  if (count != undecided()) totals_.edit().undecided = count;
}

Join DeviceLane::join(bool is_read_only) {
  uplink_ = {.is_read_only = is_read_only};
  Join join;
  for (const auto& [name, head] : archive().heads()) {
    join.texts[name] = {head.standing, head.undecided > 0};
    if (head.undecided > 0) uplink_.unsent[name] = false;
  }
  for (const auto& [name, selection] : selections_) uplink_.unsent[name] = true;
  return join;
}

Effects DeviceLane::leave() {
  Effects effects;
  for (const auto& [name, carets] : std::exchange(uplink_, {}).carets) effects[name];
  return effects;
}

Report DeviceLane::in_one_step(const std::function<void(Report&)>& work) {
  Report report;
  const Own selections = selections_;
  try {
    tables().all_or_nothing([&] { work(report); });
  } catch (...) {
    selections_ = selections;
    uplink_ = {};
    throw;
  }
  return report;
}

Report DeviceLane::receive(const News& news) {
  return in_one_step([&](Report& report) {
    for (const TextNews& text : news.texts) {
      std::visit([&](const auto& progress) { this->follow(text.name, progress, report); },
                 text.progress);
      if (!text.carets) continue;
      if (std::exchange(uplink_.carets[text.name], *text.carets) != *text.carets)
        report.effects[text.name];
      if (text.carets->empty()) uplink_.carets.erase(text.name);
    }
    if (!news.is_caught_up || std::exchange(uplink_.is_caught_up, true)) return;
    for (const auto& [name, has_selection] : std::map(uplink_.unsent)) drop_oversized(name, report);
  });
}

void DeviceLane::follow(const std::string& name, const Change& change, Report& report) {
  if (change.start != archive().get(name).copy.commit_length) {
    fail(ErrorCode::invalid, "news of {} does not continue its history", in_quotes(name));
  }
  if (change.edits.empty()) return;
  Archive::Text& text = archive().edit(name);
  Upshot upshot;
  text.copy.receive(change.edits, uplink_.outboxes[name], upshot);

  for (Edit edit : change.edits) {
    const auto own = upshot.taken.find(edit.dot);
    if (own != upshot.taken.end()) {
      edit.body = own->second.body;  // It is the same, but for its context.
    } else if (!edit.store.empty()) {
      report.effects[name];
    }
    archive().append(name, edit, own != upshot.taken.end());
    if (const auto carets = uplink_.carets.find(name); carets != uplink_.carets.end()) {
      for (auto& [owner, caret] : carets->second) move_selection(caret.selection, owner, edit);
    }
  }
  settle(name, std::move(upshot),
         discard(Reason::conflict, "it overlapped another edit, or was built on one that did"),
         report);
}

void DeviceLane::follow(const std::string& name, const Whole& whole, Report& report) {
  const std::vector<Edit> undecided = archive().get(name).copy.undecided;
  const bool is_shortcut = whole.cause == Whole::Cause::shortcut;
  if (is_shortcut && !undecided.empty()) {
    fail(ErrorCode::network, "{} was edited on joining, so its history is needed after all",
         in_quotes(name));
  }
  for (const Entry& entry : is_shortcut ? std::vector<Entry>() : archive().entries(name, 0)) {
    if (whole.taken.covers(entry.edit.dot) && entry.index < whole.standing.length) continue;
    if (entry.is_own) refuse(name, entry.edit, lost(), report);
    archive().erase(name, entry);
  }
  for (const Edit& edit : undecided) {
    Ruling ruling =
        discard(Reason::conflict, "the room no longer has the history to rebase it over");
    if (whole.cause == Whole::Cause::lost) ruling = lost();
    if (whole.taken.covers(edit.dot))
      ruling = {Outcome::unknown, Reason::unknown,
                "the room ruled on this edit too long ago to say how"};
    refuse(name, edit, ruling, report);
  }
  totals_.edit().undecided -= undecided.size();

  Archive::Text& text = archive().edit(name);
  const Splice splice = difference(text.copy.text, whole.text);
  if (text.store != whole.store) report.effects[name];
  if (splice.removed != splice.inserted)
    report.effects[name].push_back(apply(splice, text.copy.text));
  if (const auto own = selections_.find(name); own != selections_.end())
    move_selection(own->second, {}, splice, {});
  text.copy = {whole.text, whole.standing.length};
  text.head.standing = whole.standing;
  archive().replace_store(name, whole.store);
  report.replaced.push_back(name);
}

/// The room closes a link whose edits take a text past its limit, and this is what comes of that.
void DeviceLane::drop_oversized(const std::string& name, Report& report) {
  const Archive::Text& text = archive().get(name);
  std::size_t bytes = text.bytes();
  for (const Edit& edit : text.copy.undecided) {
    for (const Splice& splice : edit.body->splices)
      bytes += splice.removed.size() - splice.inserted.size();
  }
  for (std::size_t at = 0; at < text.copy.undecided.size(); ++at) {
    const auto [added, removed] = bytes_of(text.copy.undecided[at]);
    bytes += added - removed;
    if (added <= removed || bytes <= limits::linear_text_bytes) continue;
    drop(name, at,
         discard(Reason::invalid,
                 "with others' edits, it or an earlier one made the text too large"),
         report);
    return;
  }
}

Report DeviceLane::refuse_if_read_only() {
  if (!uplink_.is_read_only || !uplink_.is_caught_up || undecided() == 0) return {};
  return in_one_step([&](Report& report) {
    for (const auto& [name, has_selection] : std::map(uplink_.unsent)) {
      drop(name, 0, discard(Reason::read_only, "this user may only read the room"), report);
    }
  });
}

void DeviceLane::drop(const std::string& name, std::size_t first, const Ruling& ruling,
                      Report& report) {
  Upshot upshot;
  archive().edit(name).copy.drop_from(first, uplink_.outboxes[name], upshot);
  settle(name, std::move(upshot), ruling, report);
}

void DeviceLane::settle(const std::string& name, Upshot upshot, const Ruling& ruling,
                        Report& report) {
  archive().forget_undecided(name, upshot.taken.size());
  Archive::Text& text = archive().edit(name);
  text.written =
      upshot.has_moved_undecided ? 0 : std::min(text.written, text.copy.undecided.size());
  totals_.edit().undecided -= upshot.taken.size() + upshot.dropped.size();

  // A dropped edit may have been the one that brought a value which later ones attach too.
  Store brought;
  for (Edit& edit : upshot.dropped) {
    brought.merge(edit.store);
    edit.store.swap(brought);
    refuse(name, edit, ruling, report);
    edit.store.swap(brought);
  }
  const auto own = selections_.find(name);
  for (auto& [applied, author] : upshot.applied) {
    if (own != selections_.end())
      move_selection(own->second, last_dot().replica, applied.splice, author);
    report.effects[name].push_back(std::move(applied));
  }
  // The room drops a selection that comes with a dropped edit.
  if (own != selections_.end() && !upshot.dropped.empty()) uplink_.unsent[name] = true;
}

void DeviceLane::refuse(const std::string& name, const Edit& edit, const Ruling& ruling,
                        Report& report) {
  report.refusals.push_back(refusals_.keep(
      {.ruling = ruling, .linear_edit = to_refused(name, edit, archive().get(name))}));
}

std::vector<Submit> DeviceLane::submit(std::size_t batch_bytes) {
  std::vector<Submit> submits;
  std::size_t bytes = 0;
  for (auto next = uplink_.unsent.begin();
       uplink_.is_caught_up && next != uplink_.unsent.end() && bytes < batch_bytes;) {
    const auto& [name, has_selection] = *next;
    const WorkingCopy& copy = archive().get(name).copy;
    Outbox& outbox = uplink_.outboxes[name];
    std::size_t count = 0;
    for (; outbox.sent + count < copy.undecided.size() && count < limits::linear_batch_edits &&
           bytes < batch_bytes;
         ++count) {
      bytes += pack(copy.undecided[outbox.sent + count]).size();
    }
    const bool is_all = outbox.sent + count == copy.undecided.size();
    if (count > 0 || has_selection) {
      Change& change =
          submits.emplace_back(Submit{name, copy.submit(outbox, count)}).submission.change;
      if (is_all && has_selection) change.selections[last_dot().replica] = selections_.at(name);
    }
    next = is_all ? uplink_.unsent.erase(next) : std::next(next);
  }
  return submits;
}

Carets DeviceLane::carets(std::string_view name) {
  const auto held = uplink_.carets.find(name);
  Carets found = held == uplink_.carets.end() ? Carets() : held->second;
  for (auto& [owner, caret] : found) {
    for (const Edit& edit : archive().get(name).copy.undecided)
      move_selection(caret.selection, owner, edit);
  }
  if (const auto own = selections_.find(name); own != selections_.end())
    found[last_dot().replica].selection = own->second;
  return found;
}

void DeviceLane::require_room_for(std::string_view name, bool /*has_selection*/) {
  if (archive().get(name).copy.undecided.size() < limits::linear_undecided_edits) return;
  fail(ErrorCode::too_large, "{} edits of {} are waiting for the room, which is the limit",
       limits::linear_undecided_edits, in_quotes(name));
}

void DeviceLane::commit(const std::string& name, Edit edit, std::string text) {
  if (const auto own = selections_.find(name); own != selections_.end())
    move_selection(own->second, edit.dot.replica, edit);
  WorkingCopy& copy = archive().edit(name).copy;
  copy.text = std::move(text);
  copy.undecided.push_back(std::move(edit));
  ++totals_.edit().undecided;
  uplink_.unsent.try_emplace(name, false);
}

void DeviceLane::select(const std::string& name, Selection selection) {
  selections_[name] = selection;
  uplink_.unsent[name] = true;
}

DeviceLane::Totals DeviceLane::Totals::read(PackReader& in) {
  in.array_of(1);
  return {in.number()};
}

}  // namespace ferry::linear
