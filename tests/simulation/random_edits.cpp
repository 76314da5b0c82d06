#include "tests/simulation/random_edits.hpp"

#include <array>

namespace ferry::simulation {
namespace {

std::string random_id(Dice& dice) {
  const std::size_t ids = dice.one_in(2) ? 2 : 9;
  return "r:" + std::to_string(dice.below(ids));
}

Value random_number(Dice& dice) { return dice.between(-1, 9); }

void add_random_op(Dice& dice, rebase::Draft& draft) {
  static const std::array<Path, 6> paths = {
      Path{"x"},        Path{"x"}, Path{"y"}, Path{"props", "w"}, Path{"props", "deep", "z"},
      Path{"tags", "0"}};
  const std::string id = random_id(dice);
  const std::size_t roll = dice.below(14);
  if (roll < 3 || draft.get(id).is_null()) {
    draft.put(random_record(dice));
  } else if (roll < 5) {
    draft.remove(id);
  } else if (roll < 6) {
    draft.append(id, {"text"}, dice.one_in(2) ? "a" : "😀");
  } else if (roll < 7) {
    draft.append(id, {"tags"}, Array{random_number(dice)});
  } else if (roll < 8) {
    draft.unset(id, dice.one_in(2) ? Path{"props"} : dice.pick(paths));
  } else {
    const Path& path = dice.pick(paths);
    draft.assign(id, path, random_number(dice));
  }
}

}  // namespace

Value random_record(Dice& dice) {
  Value record = {{"id", random_id(dice)},
                  {"x", random_number(dice)},
                  {"y", random_number(dice)},
                  {"text", ""},
                  {"tags", Array(dice.below(3), Value(1))},
                  {"props", {{"w", random_number(dice)}}}};
  if (!dice.one_in(6)) record.edit_object().set("typeName", "r");  // Web clients see only these.
  return record;
}

void make_random_edit(Dice& dice, rebase::Draft& draft, bool may_guard) {
  if (may_guard && dice.one_in(6)) {
    const std::string id = random_id(dice);
    const Value record = draft.get(id);
    draft.expect(record.is_null() ? rebase::Guard{id} : rebase::Guard{id, {"x"}, record["x"]});
  }
  for (std::size_t ops = dice.one_in(4) ? 4 : 1; ops > 0; --ops) add_random_op(dice, draft);
}

}  // namespace ferry::simulation
