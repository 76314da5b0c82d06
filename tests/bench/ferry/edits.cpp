#include <algorithm>
#include <atomic>
#include <numeric>

#include "tests/bench/ferry/measure.hpp"
#include "tests/bench/ferry/tap.hpp"
#include "tests/bench/ferry/workloads.hpp"

namespace ferry::bench {
namespace {

using Messages = std::vector<std::string>;

double mean_size(const Messages& messages, std::size_t count) {
  const auto add = [](std::size_t sum, const std::string& each) { return sum + each.size(); };
  return static_cast<double>(std::accumulate(messages.begin(), messages.end(), 0UL, add)) /
         static_cast<double>(count);
}

/// Gathers the messages of a document's transactions.
class Sent {
 public:
  Sent(Document& document, std::size_t expected)
      : messages_(expected), listening_(document.on_send([this](const std::string& message) {
          messages_.at(count_) = message;
          if (++count_ == awaited_) count_.notify_one();
        })) {}

  /// Waits for there to be so many. The rest of what it returns is empty.
  const Messages& until(std::size_t count) {
    awaited_ = count;
    for (std::size_t seen = count_; seen < count; seen = count_) count_.wait(seen);
    return messages_;
  }

 private:
  Messages messages_;
  std::atomic<std::size_t> count_ = 0;
  std::atomic<std::size_t> awaited_ = 0;
  Subscription listening_;
};

struct Patch {
  std::size_t at;
  std::size_t remove;
  std::string insert;
};
using Patches = std::vector<Patch>;

std::vector<Patches> patches_of(const Value& trace) {
  std::vector<Patches> all;
  for (const Value& transaction : trace["txns"].as_array()) {
    Patches& patches = all.emplace_back();
    for (const Value& patch : transaction["patches"].as_array()) {
      const Array& parts = patch.as_array();
      patches.push_back({static_cast<std::size_t>(parts.at(0).as_int()),
                         static_cast<std::size_t>(parts.at(1).as_int()), parts.at(2).as_string()});
    }
  }
  return all;
}

void type(Document& document, const Patches& patches) {
  const auto splice = [&](Transaction& tx) {
    for (const Patch& patch : patches) tx.text("t").splice(patch.at, patch.remove, patch.insert);
  };
  document.transact(splice).value();
}

void require_text(Document& document, const Value& trace) {
  require(document.read(SharedKind::text, "t").value() == trace["endContent"], "the text is wrong");
}

/// Makes an edit for each item, and then gives another document the message of each.
template <class Items, class Make>
Value exchange(Document& local, Document& remote, const Items& items, Make make) {
  Sent sent(local, items.size());
  const double local_time = cpu_time_of([&] {
    for (const auto& item : items) make(item);
    local.flush().value();
    sent.until(items.size());
  });
  const Messages& messages = sent.until(items.size());
  const double remote_time = cpu_time_of([&] {
    for (const std::string& message : messages) remote.receive(message).value();
    remote.flush().value();
  });
  return {{"localMs", local_time},
          {"remoteMs", remote_time},
          {"messageBytes", mean_size(messages, messages.size())}};
}

struct Move {
  std::string id;
  double x;
  double y;
};

std::vector<Move> moves_of(const Value& work) {
  std::vector<Move> moves;
  for (const Value& move : work["moves"].as_array()) {
    const Array& parts = move.as_array();
    moves.push_back({parts.at(0).as_string(), parts.at(1).as_double(), parts.at(2).as_double()});
  }
  return moves;
}

Value with_id(const Member& record) {
  Value whole = record.value;
  whole.edit_object().set("id", record.key);
  return whole;
}

Value load_read_and_edit(const std::string& saved, const Value& trace) {
  std::optional<Document> document;
  Value text;
  const double time = cpu_time_of([&] {
    document = Document::open_in_memory({.undo_depth = 0}).value();
    document->load(saved).value();
    text = document->read(SharedKind::text, "t").value();
    type(*document, {{0, 0, "x"}});
    document->flush().value();
  });
  require(text == trace["endContent"], "the loaded text is wrong");
  return {{"ms", time}};
}

}  // namespace

Value record_moves(const Value& options) {
  const Value work = read_json(options["file"]);
  const std::vector<Move> moves = moves_of(work);
  const Path x{"x"};
  const Path y{"y"};
  return medians_of(options["runs"].as_int(), [&]() -> Value {
    Device local(options);
    Device remote(options);
    for (const Member& record : work["records"].as_object())
      local->transact([&](Transaction& tx) { tx.put(with_id(record)); }).value();
    Tap tap(*local, *remote);

    Messages frames;
    const double local_time = cpu_time_of([&] {
      for (const Move& move : moves) {
        const auto make = [&](Transaction& tx) {
          tx.assign(move.id, x, move.x);
          tx.assign(move.id, y, move.y);
        };
        local->transact(make).value();
      }
      frames = tap.take();
    });
    const double remote_time = cpu_time_of([&] {
      tap.deliver(frames);
      remote->flush().value();
    });
    for (const Member& record : work["end"].as_object()) {
      for (Device* device : {&local, &remote})
        require((*device)->get(record.key).value() == with_id(record), "a record is wrong");
    }
    return {{"localMs", local_time},
            {"remoteMs", remote_time},
            {"messageBytes", mean_size(frames, moves.size())}};
  });
}

Value map_moves(const Value& options) {
  const Value work = read_json(options["file"]);
  const std::vector<Move> moves = moves_of(work);
  return medians_of(options["runs"].as_int(), [&] {
    Device local(options);
    Device remote(options);
    for (const Member& record : work["records"].as_object()) {
      const auto add = [&](Transaction& tx) {
        for (const auto& [key, value] : record.value.as_object())
          tx.map(record.key).set(key, value);
      };
      local->transact(add).value();
    }
    remote->load(local->save_shared().value()).value();
    for (Device* device : {&local, &remote}) (*device)->flush().value();

    Value figures = exchange(*local, *remote, moves, [&](const Move& move) {
      const auto make = [&](Transaction& tx) {
        SharedMap record = tx.map(move.id);
        record.set("x", move.x);
        record.set("y", move.y);
      };
      local->transact(make).value();
    });
    for (const auto& [id, record] : work["end"].as_object())
      require(remote->read(SharedKind::map, id).value() == record, "a record is wrong");
    return figures;
  });
}

Value text_trace(const Value& options) {
  constexpr int loads = 21;
  const Value trace = read_json(options["file"]);
  const std::vector<Patches> transactions = patches_of(trace);
  std::string saved;
  Value figures = medians_of(options["runs"].as_int(), [&] {
    Device local(options);
    Device remote(options);
    Value run = exchange(*local, *remote, transactions,
                         [&](const Patches& patches) { type(*local, patches); });
    for (Device* device : {&local, &remote}) require_text(**device, trace);
    saved = local->save_shared().value();
    return run;
  });
  figures.edit_object().set("savedBytes", saved.size());
  figures.edit_object().set(
      "loadMs", medians_of(loads, [&] { return load_read_and_edit(saved, trace); })["ms"]);
  return figures;
}

// Each transaction lists the others' messages that its writer must `receive` first.
Value concurrent_trace(const Value& options) {
  const Value trace = read_json(options["file"]);
  const std::vector<Patches> transactions = patches_of(trace);
  return medians_of(options["runs"].as_int(), [&]() -> Value {
    std::array<Device, 2> writers{Device(options), Device(options)};
    std::array<Sent, 2> sent{Sent(*writers[0], transactions.size()),
                             Sent(*writers[1], transactions.size())};
    std::array<std::size_t, 2> made{};
    Messages messages;
    for (const Value& transaction : trace["txns"].as_array()) {
      const auto agent = static_cast<std::size_t>(transaction["agent"].as_int());
      for (const Value& index : transaction["receive"].as_array())
        writers.at(agent)->receive(messages.at(static_cast<std::size_t>(index.as_int()))).value();
      type(*writers.at(agent), transactions[messages.size()]);
      const std::size_t count = ++made.at(agent);
      messages.push_back(sent.at(agent).until(count)[count - 1]);
    }
    Device remote(options);
    const double time = cpu_time_of([&] {
      for (const std::string& message : messages) remote->receive(message).value();
      remote->flush().value();
    });
    require_text(*remote, trace);
    return {{"remoteMs", time},
            {"messageBytes", mean_size(messages, messages.size())},
            {"savedBytes", remote->save_shared().value().size()}};
  });
}

// Each edit waits for its frame, so that none shares one.
Value text_on_a_link(const Value& options) {
  const Value trace = read_json(options["file"]);
  Device local({});
  Device remote({});
  Tap tap(*local, *remote);
  Messages frames;
  for (const Patches& patches : patches_of(trace)) {
    type(*local, patches);
    frames.push_back(tap.take_next());
  }
  tap.deliver(frames);
  require_text(*remote, trace);
  return {{"messageBytes", mean_size(frames, frames.size())}};
}

}  // namespace ferry::bench
