#include "tests/process/support/author.hpp"

#include <csignal>

#include "tests/support/checks.hpp"

namespace ferry::test {

Author::Author(char name, std::filesystem::path folder, Announcements& announcements)
    : name_(name), folder_(std::move(folder)), announcements_(announcements) {
  process_.emplace(folder_);
  process_->put(to_json(blank_record(name_)));
  process_->call("flush");
}

void Author::send(Edit edit) {
  edit.number = ++last_number_;
  send("transact", {{"ops", edit.ops(name_)}});
  edits_.push_back(edit);
}

void Author::send(std::string_view method, const Value& params) {
  process_->write(to_json({{"jsonrpc", "2.0"}, {"id", 0}, {"method", method}, {"params", params}}) +
                  '\n');
  calls_.push_back({std::string(method), edits_.size()});
}

void Author::read_answers(std::size_t count) {
  for (; count > 0; --count) take_answer(json(process_->read_line()));
}

void Author::take_answer(const Value& answer) {
  const Call call = calls_.front();
  calls_.pop_front();
  CAPTURE(name_, call.method);
  REQUIRE(answer["error"] == nullptr);
  if (call.method == "flush") flushed_ = call.edits_before;
  if (call.method == "status") note_status(answer["result"], announcements_);
}

void Author::kill() {
  const Ended ended = process_->stop(SIGKILL);
  CAPTURE(name_, ended);
  REQUIRE(ended.status == -SIGKILL);
  for (const Value& answer : parse_lines(ended.output)) take_answer(answer);
  calls_.clear();
}

std::size_t Author::restart() {
  process_.emplace(folder_);
  const Work found = Work::found_in(Contents::of(*process_), name_);
  std::size_t gone = 0;
  for (; edits_.size() > flushed_ && made() != found; ++gone) edits_.pop_back();
  INFO("device " << name_ << " must have what it flushed");
  REQUIRE(found == made());
  flushed_ = edits_.size();
  return gone;
}

void note_status(const Value& status, Announcements& announcements) {
  CAPTURE(status);
  // A push that was ruled on twice, or whose ruling was lost, would come back as a refusal.
  REQUIRE(status["refusals"] == 0);
  REQUIRE(status["storage_error"] == nullptr);
  const std::string& digest = status["digest"].as_string();
  const auto clock = static_cast<std::uint64_t>(status["clock"].as_int());
  REQUIRE(announcements.try_emplace(clock, digest).first->second == digest);
}

}  // namespace ferry::test
