#include "tests/bench/ferry/tap.hpp"

#include "tests/bench/ferry/measure.hpp"

namespace ferry::bench {
namespace {

/// A probe is sent after all that its sender has.
bool is_probe(std::string_view frame) { return frame.starts_with("\x92\x09"); }

}  // namespace

Tap::Tap(Document& sender, Document& receiver) : sender_(sender) {
  std::unique_lock lock(mutex_);
  to_sender_ = sender.open_link({[this](auto frame) { pass(to_receiver_, frame); }}).value();
  to_receiver_ = receiver.open_link({[this](auto frame) { pass(to_sender_, frame); }}).value();
  lock.unlock();
  sender.wait_for_peers(patience).value();
  lock.lock();
  is_diverted_ = true;
}

void Tap::pass(std::optional<PeerLink>& link, std::string_view frame) {
  std::unique_lock lock(mutex_);
  if (!is_diverted_) {
    lock.unlock();
    link->receive(frame).value();
  } else if (&link == &to_receiver_) {
    frames_.emplace_back(frame);
    arrived_.notify_one();
  }
}

std::vector<std::string> Tap::take() {
  std::ignore = sender_.wait_for_peers({});  // This sends a probe, and gives up on the answer.
  std::unique_lock lock(mutex_);
  const auto has_all = [this] { return !frames_.empty() && is_probe(frames_.back()); };
  require(arrived_.wait_for(lock, patience, has_all), "the sender did not finish");
  frames_.pop_back();
  return std::exchange(frames_, {});
}

std::string Tap::take_next() {
  std::unique_lock lock(mutex_);
  require(arrived_.wait_for(lock, patience, [this] { return !frames_.empty(); }), "no frame came");
  require(frames_.size() == 1, "more than one frame came");
  return std::exchange(frames_, {}).front();
}

void Tap::deliver(const std::vector<std::string>& frames) {
  for (const std::string& frame : frames) to_receiver_->receive(frame).value();
}

}  // namespace ferry::bench
