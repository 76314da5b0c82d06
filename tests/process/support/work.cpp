#include "tests/process/support/work.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include <ferry/server.hpp>

namespace ferry::test {
namespace {

std::string record_id(char author) { return fmt::format("log:{}", author); }

std::string counter_name(char author) { return fmt::format("typed by {}", author); }

std::vector<int> marks_in(const std::string& text, char author) {
  std::vector<int> numbers;
  for (auto at = text.find(author); at != std::string::npos; at = text.find(author, at + 1)) {
    std::from_chars(&text[at + 1], text.data() + text.size(), numbers.emplace_back());
  }
  return numbers;
}

/// Marks go in at the start of a text.
std::vector<int> marks_from_end(const std::string& text, char author) {
  const std::vector<int> numbers = marks_in(text, author);
  return {numbers.rbegin(), numbers.rend()};
}

bool starts(const std::vector<int>& part, const std::vector<int>& whole) {
  return part.size() <= whole.size() && std::equal(part.begin(), part.end(), whole.begin());
}

std::string ending_of(const std::vector<int>& numbers) {
  constexpr std::size_t shown = 8;
  std::string text = fmt::format("{}, ending", numbers.size());
  for (const int number : std::span(numbers).last(std::min(shown, numbers.size()))) {
    text += fmt::format(" {}", number);
  }
  return text;
}

}  // namespace

Array Edit::ops(char author) const {
  const std::string mark = fmt::format("{}{} ", author, number);
  const std::string id = record_id(author);
  Array all;
  if (appends) {
    all.push_back({{"op", "append"}, {"id", id}, {"path", Array(1, "marks")}, {"value", mark}});
  }
  if (drags) {
    all.push_back({{"op", "assign"}, {"id", id}, {"path", Array(1, "x")}, {"value", number}});
  }
  if (types) {
    all.push_back({{"op", "text.splice"}, {"name", "notes"}, {"at", 0}, {"insert", mark}});
    all.push_back({{"op", "counter.add"}, {"name", counter_name(author)}, {"by", 1}});
  }
  if (amends) {
    all.push_back({{"op", "linear.splice"}, {"name", "clause"}, {"at", 0}, {"insert", mark}});
  }
  return all;
}

Value blank_record(char author) { return {{"id", record_id(author)}, {"marks", ""}, {"x", 0}}; }

Contents Contents::of(RpcProcess& device) {
  Contents contents{.records = device.call("list").as_array(),
                    .notes = device.notes().as_string(),
                    .clause = device.read("linear", "clause").as_string()};
  for (const char author : authors) {
    contents.counters.push_back(device.read("counter", counter_name(author)));
  }
  return contents;
}

StoredRoom::StoredRoom(const std::filesystem::path& folder) {
  const TempFolder copy;
  std::filesystem::copy(folder, copy.path());
  Server server = Server::open(copy.path()).value();
  Room room = server.room("site").value();
  contents.records = room.list().value();
  room.transact([&](Transaction& tx) {
        contents.notes = tx.text("notes").str();
        contents.clause = tx.linear("clause").str();
        for (const char author : authors) {
          contents.counters.emplace_back(tx.counter(counter_name(author)).value());
        }
      })
      .value();
  const Confirmed confirmed = room.status().value().confirmed;
  clock = confirmed.clock - 1;  // Loading it has started a term.
  digest = confirmed.digest;
}

Work Work::made_by(std::span<const Edit> edits) {
  Work work;
  for (const Edit& edit : edits) {
    if (edit.appends) work.appended.push_back(edit.number);
    if (edit.drags) work.last_drag = edit.number;
    if (edit.types) work.typed.push_back(edit.number);
    if (edit.amends) work.amended.push_back(edit.number);
  }
  work.counted = std::ssize(work.typed);
  return work;
}

Work Work::found_in(const Contents& contents, char author) {
  Work work{.typed = marks_from_end(contents.notes, author),
            .counted = contents.counters.at(authors.find(author)).as_int(),
            .amended = marks_from_end(contents.clause, author)};
  for (const Value& record : contents.records) {
    if (record["id"] != record_id(author)) continue;
    work.appended = marks_in(record["marks"].as_string(), author);
    work.last_drag = record["x"].as_int();
  }
  return work;
}

bool Work::is_start_of(const Work& other) const {
  return starts(appended, other.appended) && last_drag <= other.last_drag &&
         starts(typed, other.typed) && counted <= other.counted && starts(amended, other.amended);
}

std::ostream& operator<<(std::ostream& out, const Work& work) {
  return out << fmt::format("appended {}; dragged to {}; typed {}; counted {}; amended {}",
                            ending_of(work.appended), work.last_drag, ending_of(work.typed),
                            work.counted, ending_of(work.amended));
}

}  // namespace ferry::test
