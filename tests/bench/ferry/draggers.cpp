// Clients that speak Ferry's protocol and keep no records, as those that load tldraw's room keep
// none. Real documents would leave the server no processor.
#include <algorithm>
#include <iostream>
#include <list>
#include <random>
#include <semaphore>

#include "engine/channel.hpp"
#include "net/dialer.hpp"
#include "rebase/draft.hpp"
#include "rebase/ruling.hpp"
#include "tests/bench/ferry/measure.hpp"
#include "tests/bench/ferry/workloads.hpp"

namespace ferry::bench {
namespace {

using std::chrono::steady_clock;

struct Crowd {
  net::Loop loop{nullptr};
  std::mt19937_64 dice{std::random_device()()};
  std::counting_semaphore<> settled{0};
  Value shape;
  /// The least time between two of a client's turns, and the pushes of each. None is an idle
  /// client.
  std::chrono::microseconds interval{};
  std::int64_t pushes_per_turn = 0;
  bool is_stopping = false;
  std::vector<double> waits;
  std::vector<std::string> faults;
};

/// Drags its own shape, and takes its next turn only once the last has been ruled on.
class Dragger {
 public:
  Dragger(Crowd& crowd, const std::string& url, std::string id)
      : crowd_(crowd),
        id_(std::move(id)),
        timer_(crowd.loop),
        dialer_(crowd.loop, {.url = net::parse_url(url),
                             .on_connection = [this](auto made) { start(std::move(made)); },
                             .seed = crowd.dice()}) {}

  void begin() {
    if (crowd_.pushes_per_turn == 0) return;
    timer_.start(crowd_.interval * (crowd_.dice() % 100) / 100, [this] { take_turn(); });
  }

 private:
  void start(std::unique_ptr<net::Connection> connection) {
    connection_ = std::move(connection);
    connection_->start(
        {.on_frame = [this](std::string_view frame) { receive(frame); },
         .on_closed = [this](const Error& why) { crowd_.faults.push_back(why.message); }});
    send(engine::Hello{.replica = last_.replica});
  }

  void send(const engine::Message& message) {
    for (engine::Frame& frame : channel_.encode(message)) connection_->send(std::move(frame.bytes));
  }

  void receive(std::string_view frame) {
    const std::optional<engine::Message> message = channel_.decode(frame).message;
    if (!message) return;
    if (const auto* delta = std::get_if<rebase::Delta>(&*message)) {
      if (!std::exchange(has_joined_, true)) crowd_.settled.release();
      for (const rebase::ClockedRow& row : delta->decided) {
        const auto decided = unpack_as<rebase::Decided>(row.content);
        hear_of({decided.replica, decided.counter}, decided.last_refused != Counter{});
      }
    } else if (const auto* rulings = std::get_if<rebase::Rulings>(&*message)) {
      // Only the ruling that is awaited is worth decoding, and it starts with its dot.
      for (const rebase::PackedRuling& packed : rulings->entries) {
        if (!std::string_view(*packed).substr(1).starts_with(awaited_)) continue;
        const auto entry = unpack_as<rebase::RulingEntry>(*packed);
        hear_of(entry.dot, !entry.refusals.empty() || entry.effect.empty());
      }
    }
  }

  void hear_of(Dot dot, bool is_refused) {
    if (dot != last_) return;
    if (is_refused) crowd_.faults.emplace_back("a push was refused");
    const auto waited = steady_clock::now() - turn_began_;
    crowd_.waits.push_back(std::chrono::duration<double, std::milli>(waited).count());
    timer_.start(std::chrono::ceil<std::chrono::microseconds>(crowd_.interval - waited),
                 [this] { take_turn(); });
  }

  void take_turn() {
    if (crowd_.is_stopping) {
      crowd_.settled.release();
      return;
    }
    turn_began_ = steady_clock::now();
    engine::Pushes batch;
    while (std::cmp_less(batch.pushes.size(), crowd_.pushes_per_turn)) {
      const Counter after = std::exchange(last_.counter, successor(last_.counter));
      batch.pushes.push_back(
          std::make_shared<const rebase::Push>(rebase::Push{.dot = last_,
                                                            .after = after,
                                                            .stamp = Stamp{raw(last_.counter)},
                                                            .request = next_edit()}));
    }
    awaited_ = PackWriter().number(last_.replica).number(last_.counter).take();
    send(batch);
  }

  rebase::Request next_edit() {
    const auto anywhere = [this] { return std::uniform_real_distribution(0.0, 1e3)(crowd_.dice); };
    const auto move = [&](const char* key) { return rebase::FieldOp{key, {}, anywhere()}; };
    if (last_.counter > Counter{1})
      return {{{id_, rebase::RecordOp::Kind::patch, nullptr, {move("x"), move("y")}}}};
    Value shape = crowd_.shape;
    shape.edit_object().set("id", id_);
    shape.edit_object().set("x", anywhere());
    return {{{id_, rebase::RecordOp::Kind::put, shape}}};
  }

  Crowd& crowd_;
  std::string id_;
  Dot last_{ReplicaId{crowd_.dice() | 1U}};
  std::string awaited_ = "nothing yet";
  bool has_joined_ = false;
  steady_clock::time_point turn_began_;
  engine::Channel channel_{engine::Role::device};
  std::unique_ptr<net::Connection> connection_;
  net::Timer timer_;
  net::Dialer dialer_;
};

}  // namespace

// It prints a line once all have joined, and goes on until its input ends.
Value drag(const Value& options) {
  Crowd crowd{.shape = options["shape"],
              .interval = std::chrono::microseconds(options["intervalUs"].as_int()),
              .pushes_per_turn = options["pushesPerTurn"].as_int()};
  std::list<Dragger> draggers;
  const auto await_one = [&] {
    require(crowd.settled.try_acquire_for(patience), "a client is stuck");
  };
  for (const Value& room : options["rooms"].as_array()) {
    for (const Value& id : options["ids"].as_array()) {
      crowd.loop.run_and_wait(
          [&] { draggers.emplace_back(crowd, room.as_string(), id.as_string()); });
    }
    for (std::size_t left = options["ids"].as_array().size(); left > 0; --left) await_one();
  }
  crowd.loop.run_and_wait([&] { std::ranges::for_each(draggers, &Dragger::begin); });
  std::cout << "{}\n" << std::flush;
  std::cin.ignore(std::numeric_limits<std::streamsize>::max());

  crowd.loop.run_and_wait([&] { crowd.is_stopping = true; });
  for (std::size_t left = crowd.pushes_per_turn > 0 ? draggers.size() : 0; left > 0; --left)
    await_one();
  crowd.loop.run_and_wait([&] { draggers.clear(); });
  require(crowd.faults.empty(), crowd.faults.empty() ? "" : crowd.faults.front());
  return crowd.waits.empty() ? Object() : spread_of(crowd.waits);
}

}  // namespace ferry::bench
