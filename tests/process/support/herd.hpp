#pragma once

#include <algorithm>
#include <future>
#include <iterator>
#include <sstream>

#include <ferry/ferry.hpp>

#include "tests/support/checks.hpp"
#include "tests/support/patience.hpp"

namespace ferry::test {

inline constexpr std::size_t clients_per_room = 10;

inline std::string room_name(std::size_t room) { return fmt::format("room-{}", room); }

inline std::string mark(std::size_t client, int wave) {
  return fmt::format("{}.{} ", client, wave);
}

inline std::vector<std::string> sorted_words(const std::string& text) {
  std::istringstream stream(text);
  std::vector<std::string> words{std::istream_iterator<std::string>(stream), {}};
  std::ranges::sort(words);
  return words;
}

/// The texts and the counter, which no digest covers.
template <class DocumentOrRoom>
Value shared_values_of(DocumentOrRoom& holder) {
  Value values;
  const auto read = [&](Transaction& tx) {
    values = {{"notes", tx.text("notes").str()},
              {"clause", tx.linear("clause").str()},
              {"edits", tx.counter("edits").value()}};
  };
  holder.transact(read).value();
  return values;
}

/// Many clients, whose edits show at the end whether any was lost or doubled.
class Herd {
 public:
  /// A room's name goes at the end of `url`.
  Herd(std::size_t rooms, std::string url, const DocumentOptions& options = {})
      : rooms_(rooms), url_(std::move(url)) {
    for (std::size_t client = 0; client < rooms * clients_per_room; ++client) {
      Document& document = clients_.emplace_back(Document::open_in_memory(options).value());
      const Value log = {{"id", log_id(client)}, {"marks", ""}};
      document.transact([&](Transaction& tx) { tx.put(log); }).value();
    }
    connect();
  }

  /// Each drops the link that it has, and dials with no delay.
  void connect() {
    for (std::size_t client = 0; client < clients_.size(); ++client) {
      clients_[client].connect(url_ + room_name(client % rooms_)).value();
    }
  }

  /// Each client leaves a mark in each lane.
  void edit() {
    for (std::size_t client = 0; client < clients_.size(); ++client) {
      const auto leave_marks = [&](Transaction& tx) {
        tx.append(log_id(client), {"marks"}, mark(client, waves_));
        tx.text("notes").insert(0, mark(client, waves_));
        tx.linear("clause").insert(0, mark(client, waves_));
        tx.counter("edits").add(1);
      };
      clients_[client].transact(leave_marks).value();
    }
    ++waves_;
  }

  /// The first pass brings every edit to the rooms, and the second from there to every client.
  void settle() {
    for (int pass = 0; pass < 2; ++pass) {
      std::vector<std::future<Result<>>> waits;
      waits.reserve(clients_.size());
      for (Document& client : clients_) {
        waits.push_back(
            std::async(std::launch::async, [&] { return client.wait_for_room(patience); }));
      }
      for (auto& wait : waits) wait.get().value();
    }
  }

  /// `open_room` gives a room by name, or a document that is in step with it.
  template <class OpenRoom>
  void check_against(OpenRoom open_room) {
    for (std::size_t index = 0; index < rooms_; ++index) {
      CAPTURE(index);
      auto room = open_room(room_name(index));
      const Value values = shared_values_of(room);
      std::string all_marks;
      for (std::size_t client = index; client < clients_.size(); client += rooms_) {
        all_marks += marks_of(client);
        REQUIRE(room.get(log_id(client)).value().value()["marks"] == marks_of(client));
        const Status status = clients_[client].status().value();
        REQUIRE(status.confirmed.digest == room.status().value().confirmed.digest);
        REQUIRE(status.pending + status.undecided + status.refusals == 0);
        REQUIRE(shared_values_of(clients_[client]) == values);
      }
      REQUIRE(sorted_words(values["notes"].as_string()) == sorted_words(all_marks));
      REQUIRE(sorted_words(values["clause"].as_string()) == sorted_words(all_marks));
      REQUIRE(values["edits"] == sorted_words(all_marks).size());
    }
  }

 private:
  static std::string log_id(std::size_t client) { return fmt::format("log:{}", client); }

  std::string marks_of(std::size_t client) const {
    std::string marks;
    for (int wave = 0; wave < waves_; ++wave) marks += mark(client, wave);
    return marks;
  }

  std::size_t rooms_;
  std::string url_;
  std::vector<Document> clients_;
  int waves_ = 0;
};

}  // namespace ferry::test
