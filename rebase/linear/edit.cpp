#include "rebase/linear/edit.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/hash.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"

namespace ferry::linear {
namespace {

constexpr std::size_t edit_items = 7;

/// The bytes of the first `count` code points; `npos` if there are fewer.
std::size_t bytes_of(std::string_view text, std::size_t count) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool starts_one = !continues_character(text[at]);
    if (starts_one && count-- == 0) return at;
  }
  return count == 0 ? text.size() : std::string_view::npos;
}

std::size_t read_offset(PackReader& in) {
  const std::uint64_t offset = in.number();
  if (offset > limits::linear_offset) in.refuse("an edit's range is impossible");
  return offset;
}

}  // namespace

Extent Extent::with(Extent later) const {
  if (is_empty() || later.is_empty()) return is_empty() ? later : *this;
  const std::size_t first = std::min(at, later.at);
  const std::size_t between = std::max(at + inserted, later.end()) - first;
  return {first, between - inserted + removed, later.shifted(between)};
}

Extent extent_of(const Splice& splice) {
  return {splice.at, count_code_points(splice.removed), count_code_points(splice.inserted)};
}

Key key_of(const Value& value) { return Key{hash_bytes(pack(value))}; }

Edit Edit::make(Dot dot, Body body, Store store) {
  Extent extent;
  std::vector<Splice> splices;
  for (Splice& splice : body.splices) {
    if (splice.removed.empty() && splice.inserted.empty()) continue;
    extent = extent.with(extent_of(splice));
    splices.push_back(std::move(splice));
    if (extent.is_empty()) splices.clear();  // All that it had inserted is gone again.
  }
  if (extent.is_empty()) extent = {};
  for (Splice& splice : splices) splice.at -= extent.at;
  body.splices = std::move(splices);
  return {dot, extent, std::make_shared<const Body>(std::move(body)), std::move(store)};
}

Splice Edit::splice(std::size_t index) const {
  Splice placed = body->splices[index];
  placed.at += extent.at;
  return placed;
}

void Edit::write(PackWriter& out) const {
  out.array(edit_items).number(dot.replica).number(dot.counter).string(user).number(extent.at);
  out.array(body->splices.size());
  for (const Splice& each : body->splices) {
    out.array(3).number(each.at).string(each.removed).string(each.inserted);
  }
  out.array(body->attached.size());
  for (const Key key : body->attached) out.number(key);
  out.array(store.size());
  for (const auto& [key, value] : store) out.value(value);
}

Edit Edit::read(PackReader& in) {
  in.array_of(edit_items);
  const Dot dot{in.number<ReplicaId>(), in.number<Counter>()};
  if (dot.replica == ReplicaId{} || dot.counter == Counter{}) in.refuse("an edit has a bad dot");
  const std::string_view user = in.string(limits::user_bytes);
  const std::size_t at = read_offset(in);
  Body body;
  for (std::size_t left = in.array(); left > 0; --left) {
    in.array_of(3);
    body.splices.push_back({at + read_offset(in), std::string(in.string(limits::linear_text_bytes)),
                            std::string(in.string(limits::linear_text_bytes))});
  }
  for (std::size_t left = in.array(); left > 0; --left) body.attached.push_back(in.number<Key>());
  Store store;
  for (std::size_t left = in.array(); left > 0; --left) {
    Value value = in.value();
    const Key key = key_of(value);
    store[key] = std::move(value);
  }
  Edit edit = make(dot, std::move(body), std::move(store));
  edit.user = user;
  return edit;
}

std::optional<std::string_view> part_of(std::string_view text, std::size_t at, std::size_t count) {
  const std::size_t skipped = bytes_of(text, at);
  if (skipped == std::string_view::npos) return std::nullopt;
  const std::size_t size = bytes_of(text.substr(skipped), count);
  if (size == std::string_view::npos) return std::nullopt;
  return text.substr(skipped, size);
}

Applied apply(Splice splice, std::string& text) {
  const std::size_t at = bytes_of(text, splice.at);
  if (at == std::string_view::npos ||
      text.compare(at, splice.removed.size(), splice.removed) != 0) {
    fail(ErrorCode::invalid, "an edit's range is impossible: the text has no {} at {}",
         in_quotes(splice.removed), splice.at);
  }
  const std::size_t at_utf16 = count_utf16_units(std::string_view(text).substr(0, at));
  text.replace(at, splice.removed.size(), splice.inserted);
  return {std::move(splice), at, at_utf16};
}

}  // namespace ferry::linear
