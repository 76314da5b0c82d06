#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <optional>

#include "tests/process/support/work.hpp"

namespace ferry::test {

/// The digest at each of the room's clocks that a device has been told of.
using Announcements = std::map<std::uint64_t, std::string>;

/// A `ferry rpc` that is sent calls faster than it answers, and the record of what it has promised.
class Author {
 public:
  Author(char name, std::filesystem::path folder, Announcements& announcements);

  char name() const { return name_; }
  const std::filesystem::path& folder() const { return folder_; }
  /// For calls that wait, once all others have been answered.
  RpcProcess& process() { return *process_; }

  /// These do not wait. The edit is given the next number.
  void send(Edit edit);
  void send(std::string_view method, const Value& params = Object());

  std::size_t unanswered() const { return calls_.size(); }
  void read_answers(std::size_t count);

  /// Takes the answers that it gave before it died.
  void kill();
  /// Requires that it comes back with whole edits, in order, up to the last flush at least.
  /// Returns how many later ones are gone.
  std::size_t restart();

  Work made() const { return Work::made_by(edits_); }
  Work flushed() const { return Work::made_by(std::span(edits_).first(flushed_)); }
  std::size_t count_edits() const { return edits_.size(); }

 private:
  struct Call {
    std::string method;
    std::size_t edits_before = 0;
  };

  void take_answer(const Value& answer);

  char name_;
  std::filesystem::path folder_;
  Announcements& announcements_;
  std::optional<RpcProcess> process_;
  std::deque<Call> calls_;
  std::vector<Edit> edits_;
  std::size_t flushed_ = 0;
  int last_number_ = 0;  ///< No number is used twice, so an edit that came back would show.
};

/// Notes what a status says of the room, and requires that nothing else was said of that clock.
void note_status(const Value& status, Announcements& announcements);

}  // namespace ferry::test
