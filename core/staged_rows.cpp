#include "core/staged_rows.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "core/row_key.hpp"

namespace ferry {
namespace {

/// The part of a set of changes that a scan has still to pass.
struct Layer {
  RowChanges::const_iterator next;
  RowChanges::const_iterator end;

  Layer(const RowChanges& changes, std::string_view from, std::string_view to)
      : next(changes.lower_bound(from)), end(changes.lower_bound(to)) {}

  std::string_view key_or(std::string_view last) const { return next == end ? last : next->first; }

  /// Moves past `key`, and returns its value once this layer is laid over `below`.
  const std::string* pass(std::string_view key, const std::string* below) {
    if (next == end || next->first != key) return below;
    const auto& change = (next++)->second;
    return change ? &*change : nullptr;
  }
};

/// The stored rows that a scan has still to pass, fetched a page at a time.
class Pages {
 public:
  Pages(const Storage& storage, std::string_view space, std::string_view from, std::string_view to)
      : storage_(storage), space_(space), to_(to), page_(storage.scan(space, from, to)) {}

  const Row* current() const { return at_ < page_.size() ? &page_[at_] : nullptr; }

  void advance() {
    if (++at_ < page_.size()) return;
    page_ = storage_.scan(space_, page_.back().key + '\0', to_);
    at_ = 0;
  }

 private:
  const Storage& storage_;
  std::string_view space_;
  std::string_view to_;
  std::vector<Row> page_;
  std::size_t at_ = 0;
};

}  // namespace

StagedRows::StagedRows(const Storage& storage, std::string space)
    : storage_(storage), space_(std::move(space)) {}

std::optional<std::string> StagedRows::read(std::string_view key) const {
  for (const RowChanges* changes : {&staged_, sealed_.get()}) {
    if (changes == nullptr) continue;
    if (const auto found = changes->find(key); found != changes->end()) return found->second;
  }
  return storage_.read(space_, key);
}

void StagedRows::scan(std::string_view from, std::string_view to, const Visitor& visit) const {
  static const RowChanges none;
  if (from >= to) return;
  Layer staged(staged_, from, to);
  Layer sealed(sealed_ ? *sealed_ : none, from, to);
  Pages stored(storage_, space_, from, to);
  while (true) {
    const Row* row = stored.current();
    const std::string_view key =
        std::min({row ? row->key : to, staged.key_or(to), sealed.key_or(to)});
    if (key == to) return;

    const bool is_stored = row != nullptr && row->key == key;
    const std::string* value =
        staged.pass(key, sealed.pass(key, is_stored ? &row->value : nullptr));
    if (value != nullptr && !visit(key, *value)) return;
    if (is_stored) stored.advance();
  }
}

void StagedRows::scan(const std::string& prefix, const Visitor& visit) const {
  scan(prefix, end_of_prefix(prefix), visit);
}

void StagedRows::erase_all(const std::string& prefix) {
  std::vector<std::string> keys;
  scan(prefix, [&](std::string_view key, std::string_view /*value*/) {
    keys.emplace_back(key);
    return true;
  });
  for (std::string& key : keys) erase(std::move(key));
}

void StagedRows::stage(std::string key, std::optional<std::string> value) {
  staged_bytes_ += key.size() + (value ? value->size() : 0);
  const auto [row, is_new] = staged_.try_emplace(std::move(key));
  if (undo_) undo_->push_back({row, !is_new, std::move(row->second)});
  row->second = std::move(value);
}

RowChanges StagedRows::unwritten() const {
  RowChanges changes = staged_;
  if (sealed_) changes.insert(sealed_->begin(), sealed_->end());
  return changes;
}

std::optional<RowBatch> StagedRows::seal() {
  if (staged_.empty()) return std::nullopt;
  sealed_ = std::make_shared<const RowChanges>(std::exchange(staged_, {}));
  staged_bytes_ = 0;
  return RowBatch{space_, sealed_};
}

void StagedRows::all_or_nothing(const std::function<void()>& work) {
  std::vector<Undo>& steps = undo_.emplace();
  try {
    work();
  } catch (...) {
    for (Undo& step : std::views::reverse(steps)) {
      step.row->second = std::move(step.value);
      if (!step.was_staged) staged_.erase(step.row);
    }
    undo_.reset();
    throw;
  }
  undo_.reset();
}

}  // namespace ferry
