// A sequence in a saved state: its runs by replica, in columns that compress well; then how many
// elements are visible and deleted by turns, in reading order; then what is visible.
#include "crdt/sequence.hpp"

namespace ferry::crdt {
namespace {

/// How a run's parent is written. The side is the lowest bit of the same number.
enum class Kinship : std::uint8_t { root, behind_this_run, near_last_parent, other_replica };

class ParentCodec {
 public:
  explicit ParentCodec(const ReplicaTable& replicas) : replicas_(replicas) {}

  void write(ByteWriter& kinships, ByteWriter& numbers, const FugueTree::Run& run) {
    const ElementId parent = run.parent.element;
    const std::uint64_t behind = run.ids.first.number - parent.number;
    const auto step =
        static_cast<std::int64_t>(parent.number - std::exchange(last_number_, parent.number));
    Kinship kinship = Kinship::near_last_parent;
    if (parent.is_root()) {
      kinship = Kinship::root;
    } else if (parent.replica != run.ids.first.replica) {
      kinship = Kinship::other_replica;
      replicas_.write(numbers, parent.replica);
      numbers.signed_number(step);
    } else if (behind <= 2 * static_cast<std::uint64_t>(std::abs(step))) {
      kinship = Kinship::behind_this_run;
      numbers.number(behind);
    } else {
      numbers.signed_number(step);
    }
    kinships.number((static_cast<std::uint64_t>(kinship) * 2) +
                    static_cast<std::uint64_t>(run.parent.side));
  }

  Anchor read(ByteReader& kinships, ByteReader& numbers, ElementId child) {
    const std::uint64_t tag = kinships.number_below(8);
    const auto kinship = static_cast<Kinship>(tag / 2);
    ElementId parent;
    if (kinship == Kinship::behind_this_run) {
      parent = {child.replica, child.number - numbers.number()};
    } else if (kinship != Kinship::root) {
      parent.replica = kinship == Kinship::other_replica ? replicas_.read(numbers) : child.replica;
      parent.number = last_number_ + static_cast<std::uint64_t>(numbers.signed_number());
    }
    last_number_ = parent.number;
    return {parent, static_cast<Side>(tag % 2)};
  }

 private:
  const ReplicaTable& replicas_;
  std::uint64_t last_number_ = 0;
};

void write_runs(ByteWriter& out, const FugueTree::Runs& all, const ReplicaTable& replicas) {
  ByteWriter lengths;
  ByteWriter kinships;
  ByteWriter numbers;
  ParentCodec parents(replicas);
  for (const auto& [replica, runs] : all) {
    replicas.write(lengths, replica);
    lengths.number(runs.size() - 1);
    for (const FugueTree::Run& run : runs) {
      lengths.number(run.ids.length - 1);
      parents.write(kinships, numbers, run);
    }
  }
  out.sized(lengths.bytes()).sized(kinships.bytes()).sized(numbers.bytes());
}

FugueTree::Runs read_runs(ByteReader& in, const ReplicaTable& replicas) {
  ByteReader lengths(in.sized(), "saved state");
  ByteReader kinships(in.sized(), "saved state");
  ByteReader numbers(in.sized(), "saved state");
  ParentCodec parents(replicas);
  FugueTree::Runs all;
  while (!lengths.is_done()) {
    ElementId next{replicas.read(lengths)};
    std::vector<FugueTree::Run>& runs = all[next.replica];
    if (!runs.empty()) in.refuse("a replica's runs are listed twice");
    runs.resize(lengths.count() + 1);
    for (FugueTree::Run& run : runs) {
      run = {{next, lengths.number_below(element_number_end - 1 - next.number) + 1},
             parents.read(kinships, numbers, next)};
      next = run.ids.end();
    }
  }
  return all;
}

}  // namespace

void Sequence::write(ByteWriter& out, SharedKind kind, const ReplicaTable& replicas) const {
  write_runs(out, tree_.runs(), replicas);
  ByteWriter stretches;
  bool is_visible = true;
  std::uint64_t stretch = 0;
  spans_.for_each([&](const SpanTree::Span& span) {
    if (span.content.is_null() == is_visible) {
      stretches.number(std::exchange(stretch, 0));
      is_visible = !is_visible;
    }
    stretch += span.ids.length;
  });
  write_content(out.sized(stretches.number(stretch).bytes()), content(kind));
}

Sequence Sequence::read(ByteReader& in, SharedKind kind, const ReplicaTable& replicas) {
  Sequence sequence;
  sequence.tree_ = FugueTree(read_runs(in, replicas));
  ByteReader stretches(in.sized(), "saved state");
  const Value content = read_content(in, kind);

  const std::size_t length = length_of(content);
  const bool is_ascii = content.is_string() && length == content.as_string().size();
  const auto after = [&](const TextOffset& start, std::size_t count) {
    const std::size_t end = std::min(start.utf8 + count, length);
    return is_ascii ? TextOffset{end, end, end} : advance(content, start, count);
  };

  bool is_visible = true;
  std::uint64_t stretch = stretches.number();
  TextOffset used;
  sequence.tree_.for_each_in_order([&](IdRange rest) {
    while (rest.length > 0) {
      for (; stretch == 0; is_visible = !is_visible) stretch = stretches.number();
      const IdRange part{rest.first, std::min(rest.length, stretch)};
      const TextOffset from = is_visible ? std::exchange(used, after(used, part.length)) : used;
      if (is_visible && used.code_points - from.code_points != part.length)
        in.refuse("content is missing");
      sequence.spans_.push_back(part, content, from, used);
      stretch -= part.length;
      rest = {part.end(), rest.length - part.length};
    }
  });
  if (stretch > 0 || !stretches.is_done() || used.code_points != length) {
    in.refuse("there is more content than elements");
  }
  return sequence;
}

}  // namespace ferry::crdt
