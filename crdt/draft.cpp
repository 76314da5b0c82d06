#include "crdt/draft.hpp"

#include "core/failure.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"

namespace ferry::crdt {

void require_range(std::string_view name, std::size_t at, std::size_t count, std::size_t size) {
  if (at > size) {
    fail(ErrorCode::invalid, "the offset {} is out of range: {} has a length of {}", at,
         in_quotes(name), size);
  }
  if (count > size - at) {
    fail(ErrorCode::invalid, "{} from the offset {} is out of range: {} has a length of {}", count,
         at, in_quotes(name), size);
  }
}

Draft::~Draft() {
  if (writer_) lane_.roll_back();
}

void Draft::splice(SharedKind kind, std::string_view name, std::size_t at, std::size_t remove,
                   Value content) {
  require_name(name);
  require_field(name, {}, content);
  require_range(name, at, remove, state().sequence(kind, name).spans().size().code_points);
  for (const IdRange ids : state().sequence(kind, name).visible(at, remove))
    make({kind, std::string(name), ids});
  if (length_of(content) == 0) return;
  make({kind, std::string(name),
        Insert{state().sequence(kind, name).parent_at(at), std::move(content)}});
}

void Draft::write_key(std::string_view name, std::string_view key, std::optional<Value> value) {
  require_field(name, {std::string(key)}, value.value_or(nullptr));
  replace(SharedKind::map, name, std::string(key), std::move(value));
}

void Draft::write_member(std::string_view name, const Value& value, bool is_member) {
  require_field(name, {}, Array(1, value));
  replace(SharedKind::set, name, pack(value), is_member ? std::optional(Value()) : std::nullopt);
}

void Draft::replace(SharedKind kind, std::string_view name, std::string key,
                    std::optional<Value> value) {
  require_name(name);
  const auto writes = state().dot_map(kind, name).writes(key);
  if (!value && writes.empty()) return;
  Replace replace{std::move(key), {}, std::move(value)};
  if (replace.value && kind == SharedKind::map)
    replace.stamp = next_stamp(state().highest_stamp(), now_);
  for (const DotMap::Write& write : writes) {
    if (write.dot.replica != replica_) replace.seen.push_back(write.dot);
  }
  std::ranges::sort(replace.seen);
  make({kind, std::string(name), std::move(replace)});
}

void Draft::add(std::string_view name, std::int64_t amount) {
  require_name(name);
  const std::int64_t value = state().counter(name);
  if ((wrapping_sum(value, amount) < value) != (amount < 0)) {
    fail(ErrorCode::too_large, "adding {} to {} would pass the range of 64 bits", amount,
         in_quotes(name));
  }
  if (amount != 0) make({SharedKind::counter, std::string(name), amount});
}

void Draft::erase(SharedKind kind, const std::string& name, IdRange ids) {
  while (ids.length > 0) {
    const SpanTree::Span piece = state().sequence(kind, name).spans().piece(ids);
    if (!piece.content.is_null()) make({kind, name, piece.ids});
    ids = {piece.ids.end(), ids.length - piece.ids.length};
  }
}

ElementId Draft::insert_after(SharedKind kind, const std::string& name, ElementId left,
                              Value content) {
  const Sequence& sequence = state().sequence(kind, name);
  const ElementId first{replica_, sequence.count(replica_)};
  make({kind, name, Insert{sequence.parent_after(left), std::move(content)}});
  return first;
}

// It replaces no write but its own, and brings back an old value under its old stamp. So it loses
// to any write that is on its way here.
void Draft::revert(SharedKind kind, const std::string& name, const KeyChange& change) {
  const auto writes = state().dot_map(kind, name).writes(change.key);
  const auto is_as_left = [&](const DotMap::Write& write) {
    return write.dot.replica == replica_ && write.value == change.to->value;
  };
  if (change.to ? std::ranges::none_of(writes, is_as_left) : !writes.empty()) return;
  Replace replace{change.key};
  if (change.from) {
    replace = {change.key, {}, change.from->value, change.from->stamp, change.to.has_value()};
  }
  make({kind, name, std::move(replace)});
}

void Draft::report(const Op& op) {
  const auto add = [&](auto action) { deeds_->push_back({op.kind, op.name, std::move(action)}); };
  if (const auto* insert = std::get_if<Insert>(&op.action)) {
    const std::uint64_t first = state().sequence(op.kind, op.name).count(replica_);
    add(IdRange{{replica_, first}, length_of(insert->content)});
  } else if (const auto* range = std::get_if<IdRange>(&op.action)) {
    for (IdRange rest = *range; rest.length > 0;) {
      SpanTree::Span piece = state().sequence(op.kind, op.name).spans().piece(rest);
      rest = {piece.ids.end(), rest.length - piece.ids.length};
      add(Removal{piece.ids, std::move(piece.content)});
    }
  } else if (const auto* replace = std::get_if<Replace>(&op.action)) {
    KeyChange change{.key = replace->key, .replaces_others = !replace->seen.empty()};
    for (const DotMap::Write& write : state().dot_map(op.kind, op.name).writes(replace->key)) {
      const bool is_replaced = change.replaces_others || write.dot.replica == replica_;
      if (is_replaced && !change.from) change.from = {write.value, write.stamp};
    }
    if (replace->value) change.to = {*replace->value, replace->stamp};
    add(std::move(change));
  } else {
    add(std::get<std::int64_t>(op.action));
  }
}

void Draft::make(const Op& op) {
  constexpr std::size_t envelope_bytes = 7;
  if (!writer_) {
    dot_ = {replica_, successor(state().clock()[replica_])};
    follows_ = state().latest_besides(replica_);
    writer_.emplace(dot_, follows_);
    lane_.loaded().is_drafted = true;
  }
  writer_->add(op);
  if (writer_->size() + envelope_bytes > limits::transaction_bytes) {
    fail(ErrorCode::too_large, "the transaction has over {} bytes of shared data",
         limits::transaction_bytes);
  }
  if (deeds_ != nullptr) report(op);
  const std::size_t weight = state().weight();
  lane_.loaded().state.apply(op, dot_, watch_.changes);
  if (state().weight() > std::max(weight, limits::shared_data_bytes)) {
    fail(ErrorCode::too_large, "the document would have over {} bytes of shared data",
         limits::shared_data_bytes);
  }
}

void Draft::commit() {
  if (!writer_) return;
  lane_.loaded().is_drafted = false;
  lane_.loaded().state.count(dot_, follows_);
  lane_.record({dot_}, {Update::Kind::message, Update::Origin::local, writer_->finish()}, watch_);
  writer_.reset();
}

}  // namespace ferry::crdt
