#include "rebase/linear/messages.hpp"

#include "core/limits.hpp"

namespace ferry::linear {
namespace {

std::string read_name(PackReader& in) { return std::string(in.string(limits::shared_name_bytes)); }

void write_edits(PackWriter& out, const std::vector<Edit>& edits) {
  out.array(edits.size());
  for (const Edit& edit : edits) edit.write(out);
}

std::vector<Edit> read_edits(PackReader& in) {
  const std::size_t count = in.array();
  if (count > limits::linear_batch_edits) in.refuse("there are too many edits in one change");
  std::vector<Edit> edits;
  while (edits.size() < count) edits.push_back(Edit::read(in));
  return edits;
}

Selection read_selection(PackReader& in) {
  const Selection selection{in.number(), in.number()};
  if (std::max(selection.from, selection.to) > limits::linear_offset)
    in.refuse("a selection's range is impossible");
  return selection;
}

void write_progress(PackWriter& out, const Change& change) {
  write_edits(out.array(2).number(change.start), change.edits);
}

void write_progress(PackWriter& out, const Whole& whole) {
  out.array(6).number(whole.cause).number(whole.standing.length).number(whole.standing.digest);
  out.string(whole.text).array(whole.store.size());
  for (const auto& [key, value] : whole.store) out.value(value);
  whole.taken.write(out);
}

std::variant<Change, Whole> read_progress(PackReader& in) {
  const std::size_t items = in.array();
  if (items == 2) return Change{in.number(), read_edits(in)};
  if (items != 6) in.refuse("news of a text has the wrong number of items");
  Whole whole{in.choice(Whole::Cause::lost, "cause"),
              {in.number(), in.number<Digest>()},
              std::string(in.string(limits::linear_text_bytes))};
  for (std::size_t left = in.array(); left > 0; --left) {
    const Value value = in.value();
    whole.store[key_of(value)] = value;
  }
  whole.taken = VectorClock::read(in);
  return whole;
}

Carets read_carets(PackReader& in) {
  Carets carets;
  for (std::size_t left = in.array(); left > 0; --left) {
    in.array_of(4);
    const auto replica = in.number<ReplicaId>();
    carets[replica] = {std::string(in.string(limits::user_bytes)), read_selection(in)};
  }
  return carets;
}

}  // namespace

void Join::write(PackWriter& out) const {
  out.array(texts.size());
  for (const auto& [name, held] : texts) {
    out.array(4).string(name).number(held.standing.length).number(held.standing.digest);
    out.boolean(held.has_undecided);
  }
}

Join Join::read(PackReader& in) {
  Join join;
  for (std::size_t left = in.array(); left > 0; --left) {
    in.array_of(4);
    const std::string name = read_name(in);
    join.texts[name] = {{in.number(), in.number<Digest>()}, in.boolean()};
  }
  return join;
}

void Submit::write(PackWriter& out) const {
  const auto& [backtrack, change] = submission;
  write_edits(out.array(5).string(name).number(backtrack).number(change.start), change.edits);
  if (change.selections.empty()) {
    out.nil();
  } else {
    const auto& [owner, selection] = *change.selections.begin();
    out.array(3).number(owner).number(selection.from).number(selection.to);
  }
}

Submit Submit::read(PackReader& in) {
  in.array_of(5);
  Submit submit{read_name(in), {in.number(), {in.number(), read_edits(in)}}};
  if (in.skip_nil()) return submit;
  in.array_of(3);
  const auto owner = in.number<ReplicaId>();
  submit.submission.change.selections[owner] = read_selection(in);
  return submit;
}

void News::write(PackWriter& out) const {
  out.array(2).boolean(is_caught_up).array(texts.size());
  for (const TextNews& text : texts) {
    out.array(3).string(text.name);
    std::visit([&](const auto& progress) { write_progress(out, progress); }, text.progress);
    if (!text.carets) {
      out.nil();
      continue;
    }
    out.array(text.carets->size());
    for (const auto& [replica, caret] : *text.carets) {
      out.array(4)
          .number(replica)
          .string(caret.user)
          .number(caret.selection.from)
          .number(caret.selection.to);
    }
  }
}

News News::read(PackReader& in) {
  in.array_of(2);
  News news{.is_caught_up = in.boolean()};
  for (std::size_t left = in.array(); left > 0; --left) {
    in.array_of(3);
    TextNews& text = news.texts.emplace_back(TextNews{read_name(in), read_progress(in)});
    if (!in.skip_nil()) text.carets = read_carets(in);
  }
  return news;
}

}  // namespace ferry::linear
