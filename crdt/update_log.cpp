#include "crdt/update_log.hpp"

namespace ferry::crdt {
namespace {

std::size_t weight_of(const UpdateLog::Entry& entry) {
  return sizeof(entry) + entry.message.size() +
         (entry.risen ? entry.risen->size() * sizeof(Dot) : 0);
}

}  // namespace

void UpdateLog::add(Entry entry) {
  bytes_ += weight_of(entry);
  entries_.push_back(std::move(entry));
  for (; bytes_ > most_bytes_; entries_.pop_front()) {
    const Entry& oldest = entries_.front();
    bytes_ -= weight_of(oldest);
    begin_ = successor(begin_);
    if (oldest.risen) {
      before_.include(*oldest.risen);
    } else {
      before_.include(oldest.dot);
    }
  }
}

}  // namespace ferry::crdt
