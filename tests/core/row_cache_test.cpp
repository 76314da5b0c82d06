#include "core/row_cache.hpp"

#include "persist/memory_storage.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

/// Empty text is no row.
class Texts final : public RowCache<std::string> {
 public:
  using RowCache::RowCache;

  bool is_cached(std::string_view key) {
    const std::size_t before = loads_;
    peek(key);
    return loads_ == before;
  }

 private:
  std::size_t load(std::string_view key, std::string& text) override {
    ++loads_;
    return (text = rows().read(key).value_or("")).size();
  }

  std::size_t store(std::string_view key, const std::string& text) override {
    text.empty() ? rows().erase(std::string(key)) : rows().write(std::string(key), text);
    return text.size();
  }

  std::size_t loads_ = 0;
};

struct Cached {
  /// Each call uses keys of its own.
  void write(std::size_t count, const std::string& text) {
    for (; count > 0; --count) texts.set(std::to_string(++serial), text);
    tables.write_back();
  }

  persist::MemoryStorage storage;
  Tables tables{storage, ""};
  Texts texts{tables};
  int serial = 0;
};

}  // namespace

TEST_CASE_METHOD(Cached, "a cache does not fill up with rows that are not there") {
  constexpr std::size_t most = limits::cached_row_bytes / limits::missing_row_bytes;
  const bool were_erased = GENERATE(true, false);
  const auto miss = [&](std::size_t count) {
    if (were_erased) {
      write(count, "");
    } else {
      for (; count > 0; --count) texts.peek(std::to_string(++serial));
    }
  };
  write(1, "kept");
  miss(most - 10);
  CHECK(texts.is_cached("2"));
  miss(20);
  CHECK(!texts.is_cached("2"));
  CHECK(texts.get("1") == "kept");
}

TEST_CASE_METHOD(Cached, "a cache keeps more small rows than missing ones") {
  write(4 * limits::cached_row_bytes / limits::missing_row_bytes, "kept");
  CHECK(texts.is_cached("1"));
}

}  // namespace ferry::test
