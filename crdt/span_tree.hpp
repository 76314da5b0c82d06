#pragma once

#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "crdt/content.hpp"
#include "crdt/element_id.hpp"

namespace ferry::crdt {

/// The elements of a text or list in the order in which they are read, deleted ones too.
///
/// Neighbours with consecutive ids are kept together as a span, in a B-tree that counts what is
/// visible and has an index by id. So an element is found as quickly by its offset as by its id.
class SpanTree {
  struct Node;
  using Index = std::map<ElementId, Node*>;

 public:
  struct Span {
    IdRange ids;
    Value content;          ///< Null once it is deleted.
    TextOffset size;        ///< Of the content.
    Index::iterator entry;  ///< Once there is an index.
  };

  /// What one step of an erasure did.
  struct Erased {
    std::uint64_t length = 0;
    Value content;  ///< Null if those elements were deleted already.
    TextOffset at;
  };

  SpanTree();

  const TextOffset& size() const { return root_->size; }
  std::size_t span_count() const { return span_count_; }

  /// The visible elements from `offset`, which is below the size, to the end of their span.
  IdRange visible_from(std::size_t offset) const;
  /// The element after this one, visible or not. There must be one.
  ElementId after(ElementId element) const;
  /// How much is visible before this side of an element.
  TextOffset offset_of(Anchor anchor) const;
  /// The place that is `count` units in, or the end of the character that this is inside.
  TextOffset offset_in(std::size_t count, TextUnit unit) const;
  /// The first of `ids`, and as many more as are in its span. It has no `entry`.
  Span piece(IdRange ids) const;

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Node* leaf = first_leaf_; leaf != nullptr; leaf = leaf->next) {
      for (const Span& span : leaf->spans) visit(span);
    }
  }

  /// Puts new elements right next to one that is here. With null content, they are deleted ones.
  void insert(Anchor anchor, IdRange ids, const Value& content);
  /// For loading: adds elements at the end, whose content is this part of `all`.
  void push_back(IdRange ids, const Value& all, const TextOffset& from, const TextOffset& to);
  /// Deletes the first of `ids`, and as many more as are in its span.
  Erased erase(IdRange ids);

 private:
  struct Node {
    Node* parent = nullptr;
    TextOffset size;
    std::vector<std::unique_ptr<Node>> children;  ///< None in a leaf.
    std::vector<Span> spans;
    Node* next = nullptr;  ///< The next leaf.
  };

  /// The gap before a span of a leaf, or after its last.
  struct Gap {
    Node* leaf;
    std::size_t index;

    Span& span() const { return leaf->spans[index]; }
  };

  Index& index() const;
  Gap find(ElementId element) const;
  Gap find(std::size_t count, TextUnit unit, TextOffset& before) const;
  static TextOffset offset_of(Gap gap);
  Gap cut(Gap gap, std::uint64_t length);
  void insert(Gap gap, IdRange ids, const Value& content);
  Gap insert_span(Gap gap, Span span);
  void put(Gap gap, Span span);
  void join_if_deleted(Gap gap);
  Gap split_if_full(Gap gap);
  void add_sibling(Node* node, std::unique_ptr<Node> sibling);

  std::unique_ptr<Node> root_;
  Node* first_leaf_;
  mutable Gap last_found_{first_leaf_, 0};  ///< The next edit is most often there too.
  std::size_t span_count_ = 0;
  /// The leaf of each span, by its first id. It is made when an id first has to be searched for.
  mutable std::optional<Index> index_;
};

}  // namespace ferry::crdt
