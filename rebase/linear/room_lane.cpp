#include "rebase/linear/room_lane.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"

namespace ferry::linear {
namespace {

/// The device joins afresh after this, and so gets the text in place of the history.
[[noreturn]] void refuse_laggard(std::string_view name) {
  fail(ErrorCode::network, "the link has fallen behind the history that is kept of {}",
       in_quotes(name));
}

std::uint64_t first_kept(const Archive::Head& head) { return head.standing.length - head.entries; }

}  // namespace

void RoomLane::join(std::uint64_t link, Client client, Join join) {
  if (guests_.contains(link)) fail(ErrorCode::invalid, "a second list of linear texts came");
  Guest guest{std::move(client)};
  std::map<std::string, Archive::Head> heads = archive().heads();
  for (const auto& [name, held] : join.texts) heads.try_emplace(name);
  for (const auto& [name, head] : heads) {
    const Join::Held& held = join.texts[name];
    if (held.standing != head.standing)
      guest.lags[name] = {held.standing.length, cause_for_whole(name, head, held)};
  }
  for (const auto& [name, by_link] : selections_)
    guest.lags.try_emplace(name, Lag{heads[name].standing.length});
  guests_[link] = std::move(guest);
}

std::optional<Whole::Cause> RoomLane::cause_for_whole(const std::string& name,
                                                      const Archive::Head& head,
                                                      const Join::Held& held) {
  const auto [length, digest] = held.standing;
  if (length == 0 && !held.has_undecided) return Whole::Cause::shortcut;
  if (length < first_kept(head)) return Whole::Cause::forgotten;
  if (length >= head.standing.length ||
      archive().entries(name, length, 1).at(0).digest_before != digest)
    return Whole::Cause::lost;
  const bool is_far = head.standing.length - length > limits::linear_catch_up_edits;
  return is_far && !held.has_undecided ? std::optional(Whole::Cause::shortcut) : std::nullopt;
}

void RoomLane::submit(std::uint64_t link, Submit submit, Effects* effects) {
  const auto found = guests_.find(link);
  if (found == guests_.end() || !found->second.is_caught_up) {
    fail(ErrorCode::invalid, "a submission came before the device had caught up");
  }
  Guest& guest = found->second;
  const std::string& name = submit.name;
  Change& change = submit.submission.change;

  if (change.selections.size() != change.selections.count(guest.client.replica)) {
    fail(ErrorCode::invalid, "a submission has somebody else's selection");
  }
  if (!guest.seats.contains(name) && guest.seats.size() >= limits::linear_texts_in_use) {
    fail(ErrorCode::network, "one link may work on {} linear texts, and starts afresh after that",
         guest.seats.size());
  }
  require_new(name, change.edits);
  for (Edit& edit : change.edits) edit.user = guest.client.user;

  const std::uint64_t length = archive().get(name).head.standing.length;
  Change taken =
      guest.seats[name].submit(std::move(submit.submission), length,
                               [&](std::uint64_t from) { return history_from(name, from); });
  if (taken.edits.empty() && taken.selections.empty()) return;

  std::vector<Applied> applied;
  tables().all_or_nothing([&] {
    for (const Edit& edit : taken.edits) {
      Archive::Text& text = archive().edit(name);
      const std::size_t bytes = text.bytes();
      for (std::size_t at = 0; at < edit.splice_count(); ++at)
        applied.push_back(apply(edit.splice(at), text.copy.text));
      append(name, edit);
      if (text.bytes() > bytes)
        require_size("the linear text " + in_quotes(name), text.bytes(), limits::linear_text_bytes);
    }
    for (const auto& [owner, selection] : taken.selections) {
      if (!part_of(archive().get(name).copy.text, std::max(selection.from, selection.to), 0)) {
        fail(ErrorCode::invalid, "a selection's range is impossible");
      }
    }
  });
  note_news(name, length, taken.edits);
  for (const auto& [owner, selection] : taken.selections) selections_[name][link] = selection;
  if (effects != nullptr && !taken.edits.empty()) (*effects)[name] = std::move(applied);
}

/// An old link, or a copy of the folder, may have brought an edit first. The device will know it by
/// its dot when it joins again.
void RoomLane::require_new(const std::string& name, const std::vector<Edit>& edits) {
  VectorClock seen;
  for (const Edit& edit : edits) {
    if (seen.covers(edit.dot)) fail(ErrorCode::invalid, "a submission's dots are out of order");
    const bool is_first = seen[edit.dot.replica] == Counter{};
    if (is_first && edit.dot.counter <= archive().last_taken(name, edit.dot.replica)) {
      fail(ErrorCode::network, "an edit of {} has already come by another link", in_quotes(name));
    }
    seen.include(edit.dot);
  }
}

std::vector<Edit> RoomLane::history_from(const std::string& name, std::uint64_t from) {
  const Archive::Head& head = archive().get(name).head;
  if (from < first_kept(head)) refuse_laggard(name);
  std::vector<Edit> edits;
  if (from == head.standing.length) return edits;
  for (Entry& entry : archive().entries(name, from)) edits.push_back(std::move(entry.edit));
  return edits;
}

void RoomLane::append(const std::string& name, const Edit& edit) {
  archive().append(name, edit, false);
  archive().note_taken(name, edit.dot);
}

void RoomLane::commit(const std::string& name, Edit edit, std::string text) {
  Archive::Text& held = archive().edit(name);
  const std::uint64_t length = held.head.standing.length;
  held.copy.text = std::move(text);
  append(name, edit);
  note_news(name, length, {&edit, 1});
}

void RoomLane::require_room_for(std::string_view /*name*/, bool has_selection) {
  if (has_selection) fail(ErrorCode::misuse, "a room has no selection of its own");
}

void RoomLane::note_news(const std::string& name, std::uint64_t length_before,
                         std::span<const Edit> edits) {
  for (auto& [link, guest] : guests_) guest.lags.try_emplace(name, Lag{length_before});
  const auto selections = selections_.find(name);
  if (selections == selections_.end()) return;
  for (auto& [link, selection] : selections->second) {
    for (const Edit& edit : edits) move_selection(selection, guests_.at(link).client.replica, edit);
  }
}

void RoomLane::leave(std::uint64_t link) {
  const auto guest = guests_.extract(link);
  if (!guest) return;
  for (const auto& [name, seat] : guest.mapped().seats) {
    const auto selections = selections_.find(name);
    if (selections == selections_.end() || selections->second.erase(link) == 0) continue;
    if (selections->second.empty()) selections_.erase(selections);
    // If the text cannot be read, the others keep seeing the selection. Closing a link cannot fail.
    const std::string& text = name;
    std::ignore = attempt([&] { note_news(text, archive().get(text).head.standing.length, {}); });
  }
}

Carets RoomLane::carets(std::string_view name) {
  Carets found;
  const auto selections = selections_.find(name);
  if (selections == selections_.end()) return found;
  for (const auto& [link, selection] : selections->second) {
    const Client& client = guests_.at(link).client;
    found[client.replica] = {client.user, selection};
  }
  return found;
}

bool RoomLane::has_news_for(std::uint64_t link) const {
  const auto guest = guests_.find(link);
  return guest != guests_.end() && (!guest->second.is_caught_up || !guest->second.lags.empty());
}

News RoomLane::news_for(std::uint64_t link, std::size_t batch_bytes) {
  Guest& guest = guests_.at(link);
  News news;
  for (auto next = guest.lags.begin(); next != guest.lags.end() && batch_bytes > 0;) {
    TextNews& text = news.texts.emplace_back(news_of(next->first, next->second, batch_bytes));
    if (text.carets) text.carets->erase(guest.client.replica);
    next = text.carets ? guest.lags.erase(next) : std::next(next);
  }
  news.is_caught_up = guest.is_caught_up = guest.is_caught_up || guest.lags.empty();
  return news;
}

TextNews RoomLane::news_of(const std::string& name, Lag& lag, std::size_t& bytes_left) {
  const Archive::Text& text = archive().get(name);
  const Standing standing = text.head.standing;
  TextNews news{name};
  std::size_t bytes = name.size();
  if (const auto cause = std::exchange(lag.needs_whole, std::nullopt)) {
    const bool is_shortcut = cause == Whole::Cause::shortcut;
    news.progress = Whole{*cause, standing, text.copy.text, text.store,
                          is_shortcut ? VectorClock() : archive().last_taken(name)};
    lag.length = standing.length;
    bytes += text.bytes();
  } else {
    if (lag.length < first_kept(text.head)) refuse_laggard(name);
    Change change{lag.length};
    for (Entry& entry :
         archive().entries(name, lag.length, limits::linear_batch_edits, bytes_left)) {
      bytes += entry.bytes;
      change.edits.push_back(std::move(entry.edit));
    }
    lag.length = change.end();
    news.progress = std::move(change);
  }
  bytes_left -= std::min(bytes_left, bytes);
  if (lag.length == standing.length) news.carets = carets(name);
  return news;
}

}  // namespace ferry::linear
