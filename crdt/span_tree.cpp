#include "crdt/span_tree.hpp"

#include <algorithm>

namespace ferry::crdt {
namespace {

constexpr std::size_t most_spans = 32;
constexpr std::size_t most_children = 16;
/// Cutting a visible span copies it, and finding a place in it walks it.
constexpr std::size_t longest_visible_span = 256;

template <class Items>
auto iterator_at(Items& items, std::size_t index) {
  return items.begin() + static_cast<std::ptrdiff_t>(index);
}

template <class Items>
Items take_upper_half(Items& items) {
  const auto middle = iterator_at(items, items.size() / 2);
  Items upper(std::make_move_iterator(middle), std::make_move_iterator(items.end()));
  items.erase(middle, items.end());
  return upper;
}

bool can_join(const SpanTree::Span& left, const SpanTree::Span& right) {
  if (left.ids.end() != right.ids.first || left.content.kind() != right.content.kind())
    return false;
  return left.size.code_points + right.size.code_points <= longest_visible_span;
}

}  // namespace

SpanTree::SpanTree() : root_(std::make_unique<Node>()), first_leaf_(root_.get()) {}

IdRange SpanTree::visible_from(std::size_t offset) const {
  TextOffset before;
  const IdRange ids = find(offset, TextUnit::code_points, before).span().ids;
  const std::size_t skipped = offset - before.code_points;
  return {ids.first + skipped, ids.length - skipped};
}

ElementId SpanTree::after(ElementId element) const {
  if (element.is_root()) return (last_found_ = {first_leaf_, 0}).span().ids.first;
  const auto [leaf, at] = find(element);
  if (element + 1 != leaf->spans[at].ids.end()) return element + 1;
  last_found_ = at + 1 < leaf->spans.size() ? Gap{leaf, at + 1} : Gap{leaf->next, 0};
  return last_found_.span().ids.first;
}

TextOffset SpanTree::offset_of(Anchor anchor) const {
  if (anchor.element.is_root()) return {};
  const Gap gap = find(anchor.element);
  const std::uint64_t into = anchor.element.number - gap.span().ids.first.number;
  TextOffset offset = offset_of(gap);
  return offset += advance(gap.span().content, {}, into + (anchor.side == Side::right ? 1 : 0));
}

TextOffset SpanTree::offset_in(std::size_t count, TextUnit unit) const {
  if (count >= in_unit(size(), unit)) return size();
  TextOffset offset;
  const Gap gap = find(count, unit, offset);
  return offset += advance(gap.span().content, {}, count - in_unit(offset, unit), unit);
}

SpanTree::Span SpanTree::piece(IdRange ids) const {
  const Span& span = find(ids.first).span();
  ids.length = std::min(ids.length, span.ids.end().number - ids.first.number);
  if (span.content.is_null()) return {ids};
  const TextOffset from = advance(span.content, {}, ids.first.number - span.ids.first.number);
  return {ids, slice(span.content, from, advance(span.content, from, ids.length))};
}

void SpanTree::insert(Anchor anchor, IdRange ids, const Value& content) {
  Gap gap{first_leaf_, 0};
  if (!anchor.element.is_root()) {
    gap = find(anchor.element);
    gap = cut(gap, anchor.element.number - gap.span().ids.first.number +
                       (anchor.side == Side::right ? 1 : 0));
  }
  insert(gap, ids, content);
}

void SpanTree::push_back(IdRange ids, const Value& all, const TextOffset& from,
                         const TextOffset& to) {
  Node* last = last_found_.leaf;
  while (last->next != nullptr) last = last->next;
  if (last->spans.size() + 1 >= most_spans) {
    auto leaf = std::make_unique<Node>();
    leaf->spans.reserve(most_spans);
    last->next = leaf.get();
    add_sibling(last, std::move(leaf));
    last = last->next;
  }
  last_found_.leaf = last;
  const Gap end{last, last->spans.size()};
  TextOffset size = to;
  size -= from;
  if (size.code_points > longest_visible_span) {
    insert(end, ids, slice(all, from, to));
  } else {
    insert_span(end, {ids, size.code_points == 0 ? Value() : slice(all, from, to), size});
  }
}

SpanTree::Erased SpanTree::erase(IdRange ids) {
  Gap gap = find(ids.first);
  Erased erased{std::min(ids.length, gap.span().ids.end().number - ids.first.number)};
  if (gap.span().content.is_null()) return erased;

  gap = cut(gap, ids.first.number - gap.span().ids.first.number);
  cut(gap, erased.length);
  erased.content = std::move(gap.span().content);
  erased.at = offset_of(gap);
  const TextOffset size = std::exchange(gap.span().size, {});
  for (Node* node = gap.leaf; node != nullptr; node = node->parent) node->size -= size;
  join_if_deleted({gap.leaf, gap.index + 1});
  join_if_deleted(gap);
  split_if_full(gap);
  return erased;
}

SpanTree::Index& SpanTree::index() const {
  if (index_) return *index_;
  Index made;
  for (Node* leaf = first_leaf_; leaf != nullptr; leaf = leaf->next) {
    for (Span& span : leaf->spans) span.entry = made.emplace(span.ids.first, leaf).first;
  }
  return index_.emplace(std::move(made));
}

SpanTree::Gap SpanTree::find(ElementId element) const {
  if (last_found_.index < last_found_.leaf->spans.size()) {
    const IdRange& ids = last_found_.span().ids;
    if (ids.first <= element && element < ids.end()) return last_found_;
  }
  const auto entry = std::prev(index().upper_bound(element));
  const std::vector<Span>& spans = entry->second->spans;
  const auto span =
      std::ranges::find_if(spans, [&](const Span& each) { return each.entry == entry; });
  return last_found_ = {entry->second, static_cast<std::size_t>(span - spans.begin())};
}

/// The span that holds the unit after the first `count`. It adds what comes `before` that span.
SpanTree::Gap SpanTree::find(std::size_t count, TextUnit unit, TextOffset& before) const {
  const auto pass = [&](const TextOffset& size) {
    if (in_unit(before, unit) + in_unit(size, unit) > count) return false;
    before += size;
    return true;
  };
  Node* node = root_.get();
  while (!node->children.empty()) {
    auto child = node->children.begin();
    while (pass((*child)->size)) ++child;
    node = child->get();
  }
  Gap gap{node, 0};
  while (pass(gap.span().size)) ++gap.index;
  return last_found_ = gap;
}

TextOffset SpanTree::offset_of(Gap gap) {
  TextOffset offset;
  for (std::size_t at = 0; at < gap.index; ++at) offset += gap.leaf->spans[at].size;
  for (const Node* node = gap.leaf; node->parent != nullptr; node = node->parent) {
    for (auto sibling = node->parent->children.begin(); sibling->get() != node; ++sibling) {
      offset += (*sibling)->size;
    }
  }
  return offset;
}

/// Makes a gap `length` elements into the span after `gap`. The leaf may be left too full.
SpanTree::Gap SpanTree::cut(Gap gap, std::uint64_t length) {
  if (length == 0) return gap;
  Span& left = gap.span();
  ++gap.index;
  if (length == left.ids.length) return gap;

  Span right{{left.ids.first + length, left.ids.length - length}};
  left.ids.length = length;
  if (!left.content.is_null()) {
    const TextOffset middle = advance(left.content, {}, length);
    right.content = slice(left.content, middle, left.size);
    left.content = slice(left.content, {}, middle);
    right.size = std::exchange(left.size, middle);
    right.size -= middle;
  }
  put(gap, std::move(right));
  return gap;
}

void SpanTree::insert(Gap gap, IdRange ids, const Value& content) {
  if (content.is_null()) {
    insert_span(gap, {ids});
    return;
  }
  for (TextOffset from; from.code_points < ids.length;) {
    const TextOffset to = advance(content, from, longest_visible_span);
    TextOffset size = to;
    size -= from;
    gap = insert_span(
        gap, {{ids.first + from.code_points, size.code_points}, slice(content, from, to), size});
    from = to;
  }
}

/// Returns the gap after it.
SpanTree::Gap SpanTree::insert_span(Gap gap, Span span) {
  for (Node* node = gap.leaf; node != nullptr; node = node->parent) node->size += span.size;
  if (gap.index > 0 && can_join(gap.leaf->spans[gap.index - 1], span)) {
    Span& left = gap.leaf->spans[gap.index - 1];
    left.ids.length += span.ids.length;
    left.size += span.size;
    extend(left.content, span.content);
  } else {
    put(gap, std::move(span));
    ++gap.index;
  }
  return split_if_full(gap);
}

void SpanTree::put(Gap gap, Span span) {
  if (index_) span.entry = index_->emplace(span.ids.first, gap.leaf).first;
  ++span_count_;
  gap.leaf->spans.insert(iterator_at(gap.leaf->spans, gap.index), std::move(span));
}

void SpanTree::join_if_deleted(Gap gap) {
  std::vector<Span>& spans = gap.leaf->spans;
  if (gap.index == 0 || gap.index >= spans.size()) return;
  Span& left = spans[gap.index - 1];
  if (!left.content.is_null() || !can_join(left, gap.span())) return;
  left.ids.length += gap.span().ids.length;
  if (index_) index_->erase(gap.span().entry);
  --span_count_;
  spans.erase(iterator_at(spans, gap.index));
}

/// Returns where the gap has got to.
SpanTree::Gap SpanTree::split_if_full(Gap gap) {
  Node* leaf = gap.leaf;
  if (leaf->spans.size() <= most_spans) return gap;
  auto upper = std::make_unique<Node>();
  upper->spans = take_upper_half(leaf->spans);
  leaf->spans.shrink_to_fit();  // Most leaves are never written to again.
  for (const Span& span : upper->spans) {
    if (index_) span.entry->second = upper.get();
    upper->size += span.size;
  }
  upper->next = std::exchange(leaf->next, upper.get());
  if (gap.index > leaf->spans.size()) gap = {upper.get(), gap.index - leaf->spans.size()};
  add_sibling(leaf, std::move(upper));
  return gap;
}

/// `sibling` holds what has been taken from the end of `node`.
void SpanTree::add_sibling(Node* node, std::unique_ptr<Node> sibling) {
  if (node->parent == nullptr) {
    auto root = std::make_unique<Node>(Node{.size = node->size});
    node->parent = root.get();
    root->children.push_back(std::move(root_));
    root_ = std::move(root);
  }
  Node* parent = node->parent;
  node->size -= sibling->size;
  sibling->parent = parent;
  const auto place =
      std::ranges::find(parent->children, node, [](const auto& child) { return child.get(); });
  parent->children.insert(place + 1, std::move(sibling));
  if (parent->children.size() <= most_children) return;

  auto upper = std::make_unique<Node>();
  upper->children = take_upper_half(parent->children);
  for (const auto& child : upper->children) {
    child->parent = upper.get();
    upper->size += child->size;
  }
  add_sibling(parent, std::move(upper));
}

}  // namespace ferry::crdt
