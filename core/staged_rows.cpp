#include "core/staged_rows.hpp"

#include <algorithm>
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
    : storage_(storage), space_(std::move(space)), is_lasting_(storage.is_lasting()) {
  hints_.fill(staged_.end());
}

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
  if (!value && !is_lasting_) erased_.push_back(key);
  auto& hint = hints_[static_cast<unsigned char>(key[0]) % hints_.size()];
  const std::size_t rows = staged_.size();
  const auto row = staged_.try_emplace(hint, std::move(key));
  const bool is_new = staged_.size() > rows;
  if (is_new && (hint != staged_.end() || row != std::prev(hint))) hint = std::next(row);
  if (undo_) undo_->push_back({&*row, !is_new, std::move(row->second)});
  row->second = std::move(value);
}

void StagedRows::adopt(RowChanges rows, std::size_t bytes) {
  Adoption adoption{undo_.value().size()};
  for (const auto& [key, value] : staged_) {
    if (!rows.contains(key)) adoption.kept.push_back(&key);
  }
  rows.merge(staged_);
  adoption.replaced = std::exchange(staged_, std::move(rows));
  adoption_ = std::move(adoption);
  hints_.fill(staged_.end());
  staged_bytes_ += bytes;
}

RowChanges StagedRows::unwritten() const {
  RowChanges changes = staged_;
  if (sealed_) changes.insert(sealed_->begin(), sealed_->end());
  return changes;
}

std::optional<RowBatch> StagedRows::seal() {
  staged_bytes_ = 0;
  hints_.fill(staged_.end());
  for (const std::string& key : std::exchange(erased_, {})) {
    const auto row = staged_.find(key);
    if (row != staged_.end() && !row->second) staged_.erase(row);
  }
  if (staged_.empty() || !is_lasting_) return std::nullopt;
  sealed_ = std::make_shared<const RowChanges>(std::exchange(staged_, {}));
  hints_.fill(staged_.end());
  return RowBatch{space_, sealed_};
}

void StagedRows::all_or_nothing(const std::function<void()>& work) {
  undo_.emplace();
  try {
    work();
  } catch (...) {
    take_back();
    throw;
  }
  undo_.reset();
  adoption_.reset();
}

void StagedRows::take_back() {
  if (adoption_) {
    undo_to(adoption_->earlier_steps);
    for (const std::string* key : adoption_->kept)
      adoption_->replaced.insert(staged_.extract(*key));
    staged_ = std::move(adoption_->replaced);
    adoption_.reset();
  }
  undo_to(0);
  undo_.reset();
  hints_.fill(staged_.end());
}

void StagedRows::undo_to(std::size_t steps) {
  for (std::vector<Undo>& undo = undo_.value(); undo.size() > steps; undo.pop_back()) {
    Undo& step = undo.back();
    step.row->second = std::move(step.value);
    if (!step.was_staged) staged_.erase(staged_.find(step.row->first));
  }
}

}  // namespace ferry
