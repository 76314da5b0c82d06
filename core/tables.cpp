#include "core/tables.hpp"

#include <ranges>

namespace ferry {

Cache::Cache(Tables& tables) : rows_(tables.rows()) { tables.caches_.push_back(this); }

void Tables::all_or_nothing(const std::function<void()>& work) {
  if (is_inside_work_) {
    work();
    return;
  }
  write_back();
  is_inside_work_ = true;
  try {
    rows_.all_or_nothing([&] {
      work();
      write_back();
    });
  } catch (...) {
    is_inside_work_ = false;
    forget();
    throw;
  }
  is_inside_work_ = false;
}

std::optional<RowBatch> Tables::seal() {
  for (Cache* cache : std::views::reverse(caches_)) {
    if (rows_.is_lasting() || !cache->can_wait()) cache->write_back();
  }
  return rows_.seal();
}

// Newest first, since a cache may write through one that was made before it.
void Tables::write_back() {
  for (Cache* cache : std::views::reverse(caches_)) cache->write_back();
}

void Tables::forget() noexcept {
  for (Cache* cache : caches_) cache->forget();
}

}  // namespace ferry
