#include <deque>
#include <fstream>

#include "rebase/linear/working_copy.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/outside_data.hpp"

namespace ferry::test {
namespace {

using linear::Edit;

std::size_t size_in(const Value& number) { return static_cast<std::size_t>(number.as_int()); }

void for_each_case(const std::string& file, std::size_t expected,
                   const std::function<void(const Value&)>& check) {
  const auto path = outside_data("vectors/linear/" + file);
  if (!path) return;
  std::ifstream lines(*path);
  std::size_t count = 0;
  for (std::string line; std::getline(lines, line); ++count) {
    const Value vector = json(line);
    INFO(file << ", case " << vector["id"]);
    check(vector);
  }
  CHECK(count == expected);
}

Edit edit_of(const Value& json, Dot dot) {
  return Edit::make(
      dot, {{{size_in(json["at"]), json["remove"].as_string(), json["insert"].as_string()}}});
}

Edit edit_of(const Value& json) { return edit_of(json, {ReplicaId{size_in(json["author"])}}); }

linear::Change change_of(const Value& json) {
  linear::Change change{size_in(json["start"])};
  for (const Value& each : json["transactions"].as_array()) change.edits.push_back(edit_of(each));
  for (const auto& [author, range] : json["selections"].as_object()) {
    change.selections[ReplicaId{std::stoul(author)}] = {size_in(range.as_array()[0]),
                                                        size_in(range.as_array()[1])};
  }
  return change;
}

Value to_value(const Edit& edit) {
  const linear::Splice splice = edit.splice_count() > 0 ? edit.splice(0) : linear::Splice();
  return {{"author", raw(edit.dot.replica)},
          {"at", splice.at},
          {"remove", splice.removed},
          {"insert", splice.inserted}};
}

Value to_value(const linear::Change& change) {
  Array edits;
  for (const Edit& edit : change.edits) edits.push_back(to_value(edit));
  Object selections;
  for (const auto& [author, range] : change.selections)
    selections.set(std::to_string(raw(author)), Array{range.from, range.to});
  return {{"start", change.start}, {"transactions", edits}, {"selections", selections}};
}

std::string after(std::string text, const std::vector<Edit>& edits) {
  for (const Edit& edit : edits) {
    if (edit.splice_count() > 0) linear::apply(edit.splice(0), text);
  }
  return text;
}

/// A server and its clients, with a queue each way for each.
struct Session {
  struct Client {
    linear::WorkingCopy copy;
    linear::Outbox outbox;
    linear::Seat seat;
    std::deque<linear::Submission> to_server;
    std::deque<std::vector<Edit>> from_server;
  };

  static void submit(Client& client, const Value& expected) {
    Value sent;
    if (client.outbox.sent < client.copy.undecided.size()) {
      const auto& [backtrack, change] =
          client.to_server.emplace_back(client.copy.submit(client.outbox, 1000));
      sent = Array{change.start, change.edits.size(), backtrack};
    }
    REQUIRE(sent == expected);
  }

  void serve(Client& client) {
    const auto from = [&](std::uint64_t index) {
      return std::vector(history.begin() + static_cast<std::ptrdiff_t>(index), history.end());
    };
    const linear::Change taken = client.seat.submit(client.to_server.front(), history.size(), from);
    client.to_server.pop_front();
    REQUIRE(taken.start == history.size());
    history.insert(history.end(), taken.edits.begin(), taken.edits.end());
    for (Client& each : clients) {
      if (!taken.edits.empty()) each.from_server.push_back(taken.edits);
    }
  }

  void run(const Value& step) {
    Client& client = clients.at(size_in(step["client"]) - 1);
    if (step["op"] == "edit") {
      const Edit edit =
          edit_of(step, {ReplicaId{size_in(step["client"])}, counter = successor(counter)});
      client.copy.text = after(client.copy.text, {edit});
      client.copy.undecided.push_back(edit);
    } else if (step["op"] == "submit") {
      submit(client, step["sent"]);
    } else if (step["op"] == "toServer") {
      serve(client);
    } else {
      linear::Upshot upshot;
      client.copy.receive(client.from_server.front(), client.outbox, upshot);
      client.from_server.pop_front();
    }
    Array rejections;
    for (const Client& each : clients) rejections.emplace_back(each.seat.rejections());
    const std::uint64_t committed = client.copy.commit_length;
    REQUIRE(Value(Array{client.copy.text, committed, committed + client.outbox.sent,
                        client.outbox.backtrack, history.size(), rejections}) == step["expect"]);
  }

  std::vector<Client> clients;
  std::vector<Edit> history;
  Counter counter{};
};

void check_session(const Value& vector) {
  Session session{
      std::vector<Session::Client>(size_in(vector["clients"]), {{vector["text"].as_string()}})};
  for (const Value& step : vector["steps"].as_array()) {
    INFO(step);
    session.run(step);
  }
  REQUIRE(vector["finalText"] == after(vector["text"].as_string(), session.history));
  for (const Session::Client& client : session.clients)
    REQUIRE(vector["finalText"] == client.copy.text);
}

TEST_CASE("two concurrent edits pass each other as VisualEditor's do") {
  for_each_case("pairs.jsonl", 500, [](const Value& vector) {
    const Edit a = edit_of(vector["a"]);
    const Edit b = edit_of(vector["b"]);
    const auto [rebased, transposed, rejected] = linear::rebase({0, {a}}, {0, {b}});
    REQUIRE(vector["conflict"] == !rejected.empty());
    if (!rejected.empty()) return;
    REQUIRE(to_value(transposed.edits.at(0)) == vector["aRebased"]);
    REQUIRE(to_value(rebased.edits.at(0)) == vector["bRebased"]);
    REQUIRE(vector["result"] == after(vector["text"].as_string(), {a, rebased.edits[0]}));
    REQUIRE(vector["result"] == after(vector["text"].as_string(), {b, transposed.edits[0]}));
  });
}

TEST_CASE("a list is rebased over a list as VisualEditor's is") {
  for_each_case("lists.jsonl", 300, [](const Value& vector) {
    const linear::Change history = change_of(vector["history"]);
    const auto [rebased, transposed, rejected] =
        linear::rebase(history, change_of(vector["uncommitted"]));
    REQUIRE(to_value(rebased) == vector["rebased"]);
    REQUIRE(to_value(transposed) == vector["transposed"]);
    REQUIRE(vector["rejected"] == rejected.size());
    REQUIRE(vector["result"] ==
            after(after(vector["text"].as_string(), history.edits), rebased.edits));
  });
}

TEST_CASE("a server and its clients go as VisualEditor's do, step by step") {
  for_each_case("sessions.jsonl", 150, check_session);
}

TEST_CASE("unsent edits that survive a drop are still sent") {
  for_each_case("sessions-corrected.jsonl", 40, check_session);
}

}  // namespace
}  // namespace ferry::test
