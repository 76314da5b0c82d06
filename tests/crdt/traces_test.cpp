// Replays real editing traces from josephg/editing-traces (CC BY 4.0).
#include <zlib.h>

#include <random>

#include "tests/crdt/replica.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/outside_data.hpp"

namespace ferry::test {
namespace {

Value read_trace(const std::filesystem::path& path) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rb"), gzclose);
  REQUIRE(file);
  std::string text;
  std::array<char, 65536> part{};
  for (int size = 0; (size = gzread(file.get(), part.data(), part.size())) > 0;) {
    text.append(part.data(), static_cast<std::size_t>(size));
  }
  return json(text);
}

std::size_t as_size(const Value& value) { return static_cast<std::size_t>(value.as_int()); }

/// Each writer has a replica, which is given exactly the ancestors of its next transaction.
class Replay {
 public:
  explicit Replay(const Array& transactions) : transactions_(transactions) {
    for (const Value& transaction : transactions) {
      const std::uint64_t agent = as_size(transaction["agent"]);
      Writer& writer = writers_.try_emplace(agent, agent + 1).first->second;
      writer.has.resize(transactions.size());
      catch_up(writer, transaction["parents"].as_array());
      writer.has[messages.size()] = true;
      messages.push_back(writer.edit([&](crdt::Draft& draft) {
        for (const Value& patch : transaction["patches"].as_array()) {
          const Array& splice = patch.as_array();
          draft.splice(SharedKind::text, "text", as_size(splice.at(0)), as_size(splice.at(1)),
                       splice.at(2));
        }
      }));
      last = &writer;
    }
    std::erase(messages, "");
  }

  std::vector<std::string> messages;
  Replica* last = nullptr;

 private:
  struct Writer : Replica {
    using Replica::Replica;
    std::vector<bool> has;
  };

  void catch_up(Writer& writer, Array wanted) {
    while (!wanted.empty()) {
      const std::size_t index = as_size(wanted.back());
      wanted.pop_back();
      if (writer.has[index]) continue;
      writer.has[index] = true;
      if (!messages[index].empty()) writer.take(messages[index]);
      std::ranges::copy(transactions_[index]["parents"].as_array(), std::back_inserter(wanted));
    }
  }

  const Array& transactions_;
  std::map<std::uint64_t, Writer> writers_;
};

}  // namespace

TEST_CASE("a real trace ends as it should: locally, shuffled and repeated, saved, and stored") {
  const std::string name =
      GENERATE("automerge-paper", "friendsforever", "seph-blog1", "sveltecomponent");
  const auto path = outside_data("traces/" + name + ".json.gz");
  if (!path) return;
  INFO(name);
  const Value trace = read_trace(*path);
  const std::string& end = trace["endContent"].as_string();
  REQUIRE(trace["startContent"].as_string().empty());
  REQUIRE_FALSE(end.empty());

  const Replay replay(trace["txns"].as_array());
  CHECK((replay.last->text() == end));

  std::vector<std::string> shuffled = replay.messages;
  std::ranges::copy(replay.messages, std::back_inserter(shuffled));
  std::ranges::shuffle(shuffled, std::mt19937(Catch::rngSeed()));
  Replica fed(100);
  for (std::string& message : shuffled) fed.take(std::move(message));
  CHECK((fed.text() == end));
  fed.restart();
  CHECK((fed.text() == end));

  Replica loaded(101);
  loaded.take(replay.last->save());
  CHECK((loaded.text() == end));

  Replica merged(102);
  for (const std::string& message : std::span(replay.messages).first(replay.messages.size() / 2))
    merged.take(message);
  merged.take(replay.last->save());
  CHECK((merged.text() == end));
}

}  // namespace ferry::test
