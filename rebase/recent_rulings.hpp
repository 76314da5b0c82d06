#pragma once

#include <deque>

#include "core/tables.hpp"
#include "rebase/transfer.hpp"

namespace ferry::rebase {

/// The rulings that led up to the current clock, as many as fit. They are never stored.
class RecentRulings final : public Cache {
 public:
  RecentRulings(Tables& tables, std::size_t most_bytes) : Cache(tables), most_bytes_(most_bytes) {}

  std::size_t size() const { return entries_.size(); }

  std::vector<PackedRuling> last(std::size_t count) const {
    return {entries_.end() - static_cast<std::ptrdiff_t>(count), entries_.end()};
  }

  void add(PackedRuling entry) {
    bytes_ += entry->size();
    entries_.push_back(std::move(entry));
    for (; bytes_ > most_bytes_; entries_.pop_front()) bytes_ -= entries_.front()->size();
  }

  void write_back() override {}

  void forget() noexcept override {
    entries_.clear();
    bytes_ = 0;
  }

 private:
  std::size_t most_bytes_;
  std::deque<PackedRuling> entries_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry::rebase
