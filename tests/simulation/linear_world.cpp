#include "tests/simulation/linear_world.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/hash.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"

namespace ferry::simulation {
namespace {

constexpr int steps = 300;
constexpr int short_steps = 100;
constexpr std::string_view name = "clause";

const linear::Archive::Text& text_on(Host& host) {
  return host.node().linear().archive().get(name);
}

void apply_plainly(const linear::Edit& edit, std::string& text) {
  for (std::size_t at = 0; at < edit.splice_count(); ++at) linear::apply(edit.splice(at), text);
}

engine::NodeTuning room_tuning(Dice& dice, bool has_forks) {
  engine::NodeTuning tuning{.batch_bytes = 1 + dice.below(150)};
  if (has_forks && dice.one_in(2)) tuning.retention.linear_history_bytes = 1000;
  return tuning;
}

}  // namespace

LinearWorld::LinearWorld(const Course& course, Mishaps& mishaps, Coverage& coverage)
    : mishaps_(mishaps),
      is_short_(course.is_short),
      dice_(course.seed),
      coverage_(coverage),
      tuning_{.batch_bytes = 1 + dice_.below(150), .undo_depth = 5},
      has_forks_(dice_.one_in(2)),
      room_("linear", nullptr, network_.now(), room_tuning(dice_, has_forks_)) {
  mishaps_.watch(room_);
  room_.on_round_begun = [this] {
    log_committing_ = log_;
    committing_texts_.merge(unstored_texts_);
    if (room_.round_erases(Table::linear_history)) ++coverage_["pruned linear history"];
  };
  room_.on_round_stored = [this] {
    log_on_disk_ = log_committing_;
    texts_.merge(committing_texts_);
  };
  network_.coverage = &coverage;
  network_.on_message = [this](const engine::Message& message) {
    const auto* submit = std::get_if<linear::Submit>(&message);
    if (submit != nullptr && submit->submission.backtrack > 0) ++coverage_["linear backtrack"];
  };
  for (int count = 0; count < 3; ++count) add_device(nullptr);
}

void LinearWorld::run() {
  for (int count = 0; count < (is_short_ ? short_steps : steps); ++count) {
    step();
    restart_the_powerless();
    check_link_errors();
  }
  mishaps_.mend_disks();
  heal();
}

void LinearWorld::step() {
  const std::size_t roll = dice_.below(300);
  Device& device = dice_.pick(devices_);
  const auto links = network_.links();
  if (roll < 40) {
    edit(device);
  } else if (roll < 46) {
    device.host->node().travel(dice_.one_in(3) ? &engine::History::redo : &engine::History::undo,
                               network_.now());
    check(device);
  } else if (roll < 52 || links.empty()) {
    // The room may not have heard yet that the old link is gone.
    if (!dice_.one_in(3)) network_.isolate(*device.host);
    const engine::LinkId link = network_.link(*device.host, room_);
    mishaps_.impair(network_, link);
    for (std::size_t left = dice_.below(30); left > 0; --left) move_data(link);
  } else if (roll < 53) {
    network_.cut(dice_.pick(links));
  } else if (roll < 55) {
    restart(device);
  } else if (roll < 56 && has_forks_ && devices_.size() < 5) {
    add_device(&device);
  } else if (roll < 60) {
    befall_room();
  } else {
    move_data(dice_.pick(links));
  }
}

void LinearWorld::move_data(engine::LinkId link) {
  network_.pass_time(WallTime(dice_.between(1, 20'000)));
  if (!network_.is_open(link)) return;
  const std::size_t end = dice_.below(2);
  if (!dice_.one_in(4)) network_.flush(network_.host_at(link, 1 - end));
  for (std::size_t left = 1 + dice_.below(6); left > 0; --left) deliver(link, end);
}

void LinearWorld::edit(Device& device) {
  const std::string mark = fmt::format("<{}😀>", ++marks_made_);
  engine::DeviceNode& node = device.host->node();
  node.history().mark({});
  const auto make = [&](engine::Draft& whole) {
    linear::Draft& draft = whole.linear();
    const auto place = [&] { return dice_.below(count_code_points(draft.text(name)) + 1); };
    const auto splice = [&](std::string_view insert) {
      const std::size_t at = place();
      draft.splice(name, at, std::min(dice_.below(8), count_code_points(draft.text(name)) - at),
                   insert);
    };
    if (dice_.one_in(5)) splice("é");
    splice(mark);
    draft.attach(name, dice_.one_in(2) ? Value(0) : Value(dice_.below(4)));
    if (dice_.one_in(3)) draft.select(name, {place(), place()});
  };
  node.edit(make, network_.now());
  device.unstored[node.linear().last_dot()] = mark;
  check(device);
}

/// With an `original`, it starts from a copy of that device's folder.
void LinearWorld::add_device(const Device* original) {
  Device& device = devices_.emplace_back();
  device.host = std::make_unique<DeviceHost>(
      original ? original->host->disk().copy() : empty_disk(), dice_.replica(), tuning_);
  if (original != nullptr) device.stored_text = original->stored_text;
  mishaps_.watch(*device.host);
  device.host->on_round_begun = [&device] {
    device.committing.merge(device.unstored);
    device.committing_text = text_on(*device.host).copy.text;
  };
  device.host->on_round_stored = [&device] {
    device.stored.merge(device.committing);
    device.stored_text = device.committing_text;
  };
  restart(device);
}

void LinearWorld::restart_the_powerless() {
  if (mishaps_.note_power_loss(room_)) restart_room(nullptr);
  for (Device& device : devices_) {
    if (mishaps_.note_power_loss(*device.host)) restart(device);
  }
}

void LinearWorld::restart(Device& device) {
  network_.isolate(*device.host);
  device.host->restart(dice_.replica(), network_.now());
  device.host->node().set_watching({.changes = true});
  device.unstored.clear();
  device.committing.clear();
  device.shown = text_on(*device.host).copy.text;
  require(device.shown == device.stored_text,
          "G1: linear text did not come back as it was at its last flush");
  check(device);
}

void LinearWorld::befall_room() {
  const std::size_t roll = dice_.below(4);
  if (roll == 0) {
    room_.node().edit([](engine::Draft& draft) { draft.linear().splice(name, 0, 0, "room "); });
    check_room();
  } else if (roll == 1) {
    backup_ = room_.disk().copy();
    log_in_backup_ = log_on_disk_;
  } else if (roll == 2 && has_forks_) {
    log_on_disk_ = log_in_backup_;
    restart_room(backup_->copy());
  } else {
    restart_room(nullptr);
  }
}

void LinearWorld::restart_room(Disk backup) {
  network_.isolate(room_);
  room_.restart(dice_.replica(), network_.now(), std::move(backup));
  log_ = log_on_disk_;
  unstored_texts_.clear();
  committing_texts_.clear();
  check_room();
}

void LinearWorld::deliver(engine::LinkId link, std::size_t end) {
  if (!network_.has_frame_for(link, end)) return;
  const Host* host = &network_.host_at(link, end);
  network_.deliver(link, end);
  if (host == &room_) check_room();
  for (Device& device : devices_) {
    if (device.host.get() == host) check(device);
  }
}

void LinearWorld::check_room() {
  for (const linear::Entry& entry :
       room_.node().linear().archive().entries(name, log_.dots.size())) {
    require(entry.index == log_.dots.size(), "the room's history has a gap");
    require(std::ranges::find(log_.dots, entry.edit.dot) == log_.dots.end(),
            "G3: an edit is in the history twice");
    log_.dots.push_back(entry.edit.dot);
    apply_plainly(entry.edit, log_.text);
    unstored_texts_[Digest{hash_bytes(pack(entry.edit), raw(entry.digest_before))}] = log_.text;
  }
  require(text_on(room_).copy.text == log_.text &&
              text_on(room_).head.standing.length == log_.dots.size(),
          "the room's text is not what its history makes");
}

void LinearWorld::check(Device& device) {
  engine::DeviceNode& node = device.host->node();
  for (const engine::Node::Event& event : node.take_events()) {
    if (const auto* refusal = std::get_if<Refusal>(&event)) {
      ++coverage_[refusal->reason == Reason::conflict ? "linear conflict"
                                                      : "linear history lost or forgotten"];
    }
    const auto* change = std::get_if<Change>(&event);
    if (change == nullptr) continue;
    for (const TextSplice& splice : change->linear.at(std::string(name))) {
      require(device.shown.compare(splice.at.utf8, splice.removed.size(), splice.removed) == 0,
              "G7: a splice does not fit the text");
      device.shown.replace(splice.at.utf8, splice.removed.size(), splice.inserted);
    }
  }
  const linear::Archive::Text& text = text_on(*device.host);
  require(device.shown == text.copy.text, "G7: the events do not add up to the linear text");
  require(texts_.contains(text.head.standing.digest),
          "G6: a device holds a history that the room's disk never did");
  std::string folded = texts_.at(text.head.standing.digest);
  for (const linear::Edit& edit : text.copy.undecided) {
    apply_plainly(edit, folded);
    for (const linear::Key key : edit.body->attached)
      require(text.find(key) != nullptr, "an attached value is missing");
  }
  require(folded == text.copy.text,
          "G2: linear text is not the room's and then the undecided edits");
  require(node.linear().undecided() == text.copy.undecided.size(), "a stored count is wrong");
  for (const auto& [owner, caret] : node.linear().carets(name)) {
    require(std::max(caret.selection.from, caret.selection.to) <= count_code_points(folded),
            "a selection is outside the text");
  }
}

/// A link may be closed to start afresh, but never for a fault.
void LinearWorld::check_link_errors() {
  for (const Error& error : network_.take_errors()) {
    if (error.code != ErrorCode::network) throw Violation("a link closed: " + error.message);
    if (error.message.find("another link") != std::string::npos)
      ++coverage_["linear edit that came twice"];
  }
}

void LinearWorld::heal() {
  constexpr int most_turns = 1000;
  for (int lap = 0; lap < 2; ++lap) {
    for (Device& device : devices_) {
      network_.isolate(room_);
      for (int turn = 0;
           turn < 4 || text_on(*device.host).head.standing != text_on(room_).head.standing ||
           device.host->node().linear().undecided() > 0;
           ++turn) {
        require(turn < most_turns, "linear text never settles");
        const engine::LinkId link = network_.links().empty() ? network_.link(*device.host, room_)
                                                             : network_.links().front();
        network_.pass_time(limits::room_batch_interval);
        network_.flush(*device.host);
        network_.flush(room_);
        for (std::size_t frame = 0; frame < 8; ++frame) deliver(link, frame % 2);
        check_link_errors();
      }
    }
  }
  for (Device& device : devices_) {
    require(text_on(*device.host).copy.text == log_.text &&
                text_on(*device.host).store == text_on(room_).store,
            "G2: a device's linear text differs from the room's");
    check_edits_of(device);
  }
}

void LinearWorld::check_edits_of(Device& device) {
  std::set<std::string> refused;
  for (const Refusal& refusal : device.host->records().refusals().list()) {
    const Value& edit = refusal.diff[name].as_array().at(1);
    // An undo may insert an old mark again, but it attaches nothing.
    if (!edit["attached"].as_array().empty())
      refused.insert(edit["splices"].as_array().back()["insert"].as_string());
  }
  for (const auto& [dot, mark] : device.stored) {
    const bool is_in_history = std::ranges::find(log_.dots, dot) != log_.dots.end();
    require(is_in_history || refused.contains(mark), "G5: an edit of linear text vanished");
    require(has_forks_ || !is_in_history || !refused.contains(mark),
            "G5: an edit was both taken and refused");
  }
}

}  // namespace ferry::simulation
