#include "rebase/linear/archive.hpp"

#include <ferry/record.hpp>

#include "core/failure.hpp"
#include "core/hash.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"

namespace ferry::linear {
namespace {

/// A name may hold any byte, so its length goes first.
std::string prefix_of(Table table, std::string_view name) {
  return row_key(table, static_cast<char>(name.size()) + std::string(name));
}

std::string key_in(Table table, std::string_view name, std::uint64_t number) {
  return prefix_of(table, name) + key_number(number);
}

std::uint64_t number_in(std::string_view key) {
  return read_key_number(key.substr(key.size() - key_number_bytes));
}

void scan(const StagedRows& rows, Table table, std::string_view name, std::uint64_t from,
          const StagedRows::Visitor& visit) {
  rows.scan(key_in(table, name, from), end_of_prefix(prefix_of(table, name)), visit);
}

/// Three items: the edit, and its context.
void write_with_context(PackWriter& out, const Edit& edit) {
  edit.write(out);
  out.string(edit.body->context).number(edit.body->lead);
}

Edit read_with_context(PackReader& in) {
  Edit edit = Edit::read(in);
  const std::string_view context = in.string();
  const std::uint64_t lead = in.number();
  if (!context.empty()) {
    edit.body = std::make_shared<const Edit::Body>(
        Edit::Body{edit.body->splices, edit.body->attached, std::string(context), lead});
  }
  return edit;
}

std::string row_of(const Entry& entry) {
  PackWriter out;
  write_with_context(out.array(5).number(entry.digest_before).boolean(entry.is_own), entry.edit);
  return out.take();
}

Digest digest_after(const Entry& entry) {
  return Digest{hash_bytes(pack(entry.edit), raw(entry.digest_before))};
}

}  // namespace

const Value* Archive::Text::find(Key key) const {
  if (const auto found = store.find(key); found != store.end()) return &found->second;
  for (const Edit& edit : copy.undecided) {
    if (const auto found = edit.store.find(key); found != edit.store.end()) return &found->second;
  }
  return nullptr;
}

Archive::Text& Archive::load(std::string_view name) {
  if (const auto found = texts_.find(name); found != texts_.end()) return found->second;
  Text text;
  if (const auto head = rows().read(row_key(Table::linear_heads, name))) {
    text.head = unpack_as<Head>(*head);
    text.copy = {rows().read(row_key(Table::linear_texts, name)).value_or(""),
                 text.head.standing.length};
    scan(rows(), Table::linear_stores, name, 0, [&](std::string_view key, std::string_view value) {
      text.store[Key{number_in(key)}] = unpack(value);
      text.store_bytes += value.size();
      return true;
    });
    scan(rows(), Table::linear_undecided, name, 0,
         [&](std::string_view /*key*/, std::string_view row) {
           PackReader in(row);
           in.array_of(3);
           text.copy.undecided.push_back(read_with_context(in));
           return true;
         });
    text.written = text.copy.undecided.size();
    if (text.written != text.head.undecided)
      fail(ErrorCode::damaged, "an undecided edit is missing from the store");
  }
  loaded_bytes_ += sizeof(Text) + name.size() + text.bytes();
  return texts_[std::string(name)] = std::move(text);
}

Archive::Text& Archive::edit(std::string_view name) {
  Text& text = load(name);
  changed_.emplace(name);
  return text;
}

std::map<std::string, Archive::Head> Archive::heads() {
  write_back();
  std::map<std::string, Head> found;
  rows().scan(row_key(Table::linear_heads), [&](std::string_view key, std::string_view value) {
    found.emplace_hint(found.end(), key.substr(1), unpack_as<Head>(value));
    return true;
  });
  return found;
}

std::vector<Entry> Archive::entries(std::string_view name, std::uint64_t from, std::size_t most,
                                    std::size_t most_bytes) const {
  std::vector<Entry> found;
  std::size_t bytes = 0;
  scan(rows(), Table::linear_history, name, from, [&](std::string_view key, std::string_view row) {
    PackReader in(row);
    in.array_of(5);
    found.push_back(
        {number_in(key), in.number<Digest>(), in.boolean(), read_with_context(in), row.size()});
    bytes += row.size();
    return found.size() < most && bytes < most_bytes;
  });
  return found;
}

void Archive::append(std::string_view name, const Edit& edit, bool is_own) {
  Text& text = this->edit(name);
  Standing& standing = text.head.standing;
  const Entry entry{standing.length, standing.digest, is_own, edit};
  std::string row = row_of(entry);
  ++text.head.entries;
  text.head.entry_bytes += row.size();
  rows().write(key_in(Table::linear_history, name, standing.length), std::move(row));
  standing = {standing.length + 1, digest_after(entry)};
  attach(name, text, edit.store);
  if (text.head.entry_bytes > history_bytes_) prune(name);
}

// A quarter goes at a time, so that pruning is rare.
void Archive::prune(std::string_view name) {
  const std::size_t excess = get(name).head.entry_bytes - (history_bytes_ - (history_bytes_ / 4));
  for (const Entry& entry : entries(name, 0, std::numeric_limits<std::size_t>::max(), excess))
    erase(name, entry);
}

void Archive::erase(std::string_view name, const Entry& entry) {
  Head& head = edit(name).head;
  --head.entries;
  head.entry_bytes -= entry.bytes;
  rows().erase(key_in(Table::linear_history, name, entry.index));
}

void Archive::attach(std::string_view name, Text& text, const Store& store) {
  for (const auto& [key, value] : store) {
    if (!text.store.emplace(key, value).second) continue;
    text.store_bytes += stored_size(value);
    rows().write(key_in(Table::linear_stores, name, raw(key)), pack(value));
  }
}

void Archive::replace_store(std::string_view name, const Store& store) {
  Text& text = edit(name);
  for (const auto& [key, value] : std::exchange(text.store, {}))
    rows().erase(key_in(Table::linear_stores, name, raw(key)));
  text.store_bytes = 0;
  attach(name, text, store);
}

void Archive::forget_undecided(std::string_view name, std::size_t count) {
  Text& text = edit(name);
  text.written -= std::min(text.written, count);
  for (; count > 0 && text.head.undecided > 0; --count, --text.head.undecided) {
    rows().erase(key_in(Table::linear_undecided, name, text.head.first_undecided++));
  }
}

Counter Archive::last_taken(std::string_view name, ReplicaId replica) const {
  const auto row = rows().read(key_in(Table::linear_taken, name, raw(replica)));
  return Counter{row ? read_key_number(*row) : 0};
}

VectorClock Archive::last_taken(std::string_view name) const {
  VectorClock taken;
  scan(rows(), Table::linear_taken, name, 0, [&](std::string_view key, std::string_view row) {
    taken.include(Dot{ReplicaId{number_in(key)}, Counter{read_key_number(row)}});
    return true;
  });
  return taken;
}

void Archive::note_taken(std::string_view name, Dot dot) {
  rows().write(key_in(Table::linear_taken, name, raw(dot.replica)), key_number(dot.counter));
}

std::set<std::string> Archive::names() {
  write_back();
  std::set<std::string> found;
  for (const Table table : {Table::linear_heads, Table::linear_texts, Table::linear_undecided}) {
    rows().scan(row_key(table), [&](std::string_view key, std::string_view /*value*/) {
      const bool is_bare = table != Table::linear_undecided;
      found.emplace(is_bare ? key.substr(1) : key.substr(2, key.size() - 2 - key_number_bytes));
      return true;
    });
  }
  return found;
}

void Archive::check(std::string_view name) {
  const auto require = [&](bool holds, std::string_view what) {
    if (!holds) fail(ErrorCode::damaged, "the linear text {} {}", in_quotes(name), what);
  };
  require(rows().read(row_key(Table::linear_heads, name)).has_value(), "has no head");
  const auto body = rows().read(row_key(Table::linear_texts, name));
  require(body && is_utf8(*body), "is missing");
  const Head head = get(name).head;
  const std::vector<Entry> history = entries(name, 0);
  require(history.size() == head.entries, "lacks a part of its history");
  for (auto entry = history.begin(); entry != history.end(); ++entry) {
    const auto next = std::next(entry);
    const Standing after =
        next == history.end() ? head.standing : Standing{next->index, next->digest_before};
    require(after.length != entry->index + 1 || after.digest == digest_after(*entry),
            "does not match the digest of its history");
  }
}

void Archive::discard(std::string_view name) {
  write_back();
  forget();
  for (const Table table : {Table::linear_heads, Table::linear_texts})
    rows().erase(row_key(table, name));
  for (const Table table : {Table::linear_stores, Table::linear_history, Table::linear_undecided})
    rows().erase_all(prefix_of(table, name));
}

void Archive::write_back() {
  for (const std::string& name : std::exchange(changed_, {})) write(name, texts_.at(name));
  if (loaded_bytes_ > limits::cached_row_bytes) forget();
}

void Archive::write(const std::string& name, Text& text) {
  Head& head = text.head;
  const std::vector<Edit>& undecided = text.copy.undecided;
  for (; head.undecided > undecided.size(); --head.undecided) {
    rows().erase(key_in(Table::linear_undecided, name, head.first_undecided + head.undecided - 1));
  }
  for (; text.written < undecided.size(); ++text.written) {
    PackWriter out;
    write_with_context(out.array(3), undecided[text.written]);
    rows().write(key_in(Table::linear_undecided, name, head.first_undecided + text.written),
                 out.take());
  }
  text.written = head.undecided = undecided.size();
  rows().write(row_key(Table::linear_heads, name), pack(head));
  rows().write(row_key(Table::linear_texts, name), text.copy.text);
}

void Archive::forget() noexcept {
  texts_.clear();
  changed_.clear();
  loaded_bytes_ = 0;
}

void Archive::Head::write(PackWriter& out) const {
  out.array(6).number(standing.length).number(standing.digest).number(entries).number(entry_bytes);
  out.number(first_undecided).number(undecided);
}

Archive::Head Archive::Head::read(PackReader& in) {
  in.array_of(6);
  return {{in.number(), in.number<Digest>()}, in.number(), in.number(), in.number(), in.number()};
}

}  // namespace ferry::linear
