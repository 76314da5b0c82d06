#include "crdt/sequence.hpp"

namespace ferry::crdt {

Value Sequence::content(SharedKind kind) const {
  Value all = kind == SharedKind::text ? Value("") : Value(Array());
  if (kind == SharedKind::text) {
    std::string& text = all.edit_string();
    text.reserve(spans_.size().utf8);
    spans_.for_each([&](const SpanTree::Span& span) { text += span.content.as_string(); });
  } else {
    spans_.for_each([&](const SpanTree::Span& span) { extend(all, span.content); });
  }
  return all;
}

Anchor Sequence::parent_at(std::size_t offset) const {
  return parent_after(offset == 0 ? ElementId{} : spans_.visible_from(offset - 1).first);
}

Anchor Sequence::parent_after(ElementId left) const {
  if (tree_.has_right_child(left)) return {spans_.after(left), Side::left};
  return {left, Side::right};
}

std::vector<IdRange> Sequence::visible(std::size_t offset, std::size_t count) const {
  std::vector<IdRange> ranges;
  for (const std::size_t end = offset + count; offset < end;) {
    IdRange ids = spans_.visible_from(offset);
    ids.length = std::min(ids.length, end - offset);
    offset += ids.length;
    if (!ranges.empty() && ranges.back().end() == ids.first) {
      ranges.back().length += ids.length;
    } else {
      ranges.push_back(ids);
    }
  }
  return ranges;
}

void Sequence::insert(ReplicaId replica, Anchor parent, const Value& content,
                      const ChangeNotes& notes) {
  place({{{replica, count(replica)}, length_of(content)}, parent}, content, notes);
}

void Sequence::place(const FugueTree::Run& run, const Value& content, const ChangeNotes& notes) {
  spans_.insert(tree_.add(run), run.ids, content);
  if (notes.is_wanted())
    notes.spliced(spans_.offset_of({run.ids.first, Side::left}), nullptr, content);
}

void Sequence::erase(IdRange ids, const ChangeNotes& notes) {
  while (ids.length > 0) {
    const SpanTree::Erased erased = spans_.erase(ids);
    notes.spliced(erased.at, erased.content, nullptr);
    ids = {ids.first + erased.length, ids.length - erased.length};
  }
}

void Sequence::merge(Sequence other, SharedKind kind, const ChangeNotes& notes) {
  if (tree_.runs().empty()) {
    *this = std::move(other);
    if (notes.is_wanted() && spans_.size().code_points > 0)
      notes.spliced({}, nullptr, content(kind));
    return;
  }
  other.spans_.for_each([&](const SpanTree::Span& span) {
    const std::uint64_t known = count(span.ids.first.replica);
    if (!span.content.is_null() || span.ids.first.number >= known) return;
    erase({span.ids.first, std::min(span.ids.length, known - span.ids.first.number)}, notes);
  });
  other.tree_.for_each_missing(tree_, [&](FugueTree::Run rest) {
    while (rest.ids.length > 0) {
      const SpanTree::Span piece = other.spans_.piece(rest.ids);
      place({piece.ids, rest.parent}, piece.content, notes);
      rest = {{piece.ids.end(), rest.ids.length - piece.ids.length},
              {piece.ids.first + (piece.ids.length - 1)}};
    }
  });
}

std::size_t Sequence::weight() const {
  constexpr std::size_t run_bytes = 8;
  constexpr std::size_t span_bytes = 2;
  return (tree_.run_count() * run_bytes) + (spans_.span_count() * span_bytes) + spans_.size().utf8;
}

}  // namespace ferry::crdt
