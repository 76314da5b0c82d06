#include "cli/rpc/ops.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include <fmt/format.h>

#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace ferry::cli::rpc {
namespace {

/// An op whose fields have been read, so that a malformed call never starts a transaction.
using Step = std::function<void(Transaction&)>;

Step put(const Fields& op) {
  return [record = op.value("record")](Transaction& tx) { tx.put(record); };
}

Step assign(const Fields& op) {
  return [id = op.text("id"), path = op.path("path"), value = op.value("value")](Transaction& tx) {
    tx.assign(id, path, value);
  };
}

Step append(const Fields& op) {
  return [id = op.text("id"), path = op.path("path"), tail = op.value("value")](Transaction& tx) {
    tx.append(id, path, tail);
  };
}

Step unset(const Fields& op) {
  return [id = op.text("id"), path = op.path("path")](Transaction& tx) { tx.unset(id, path); };
}

Step remove(const Fields& op) {
  return [id = op.text("id")](Transaction& tx) { tx.remove(id); };
}

Step expect(const Fields& op) {
  if (op.flag("absent")) {
    if (op.has("value")) op.refuse("value", "cannot go with \"absent\"");
    return [id = op.text("id"), path = op.has("path") ? op.path("path") : Path()](Transaction& tx) {
      tx.expect_absent(id, path);
    };
  }
  return [id = op.text("id"), path = op.path("path"), value = op.value("value")](Transaction& tx) {
    tx.expect(id, path, value);
  };
}

std::size_t count_to_remove(const Fields& op) {
  if (!op.has("remove") && !op.has("insert")) op.refuse("insert", "or \"remove\" is needed");
  return op.has("remove") ? op.whole_number("remove") : 0;
}

Step text_splice(const Fields& op) {
  return [name = op.text("name"), at = op.whole_number("at"), count = count_to_remove(op),
          text = op.text_or_empty("insert")](Transaction& tx) {
    tx.text(name).splice(at, count, text);
  };
}

Step linear_splice(const Fields& op) {
  return [name = op.text("name"), at = op.whole_number("at"), count = count_to_remove(op),
          text = op.text_or_empty("insert")](Transaction& tx) {
    tx.linear(name).splice(at, count, text);
  };
}

Step linear_select(const Fields& op) {
  return [name = op.text("name"), from = op.whole_number("from"),
          to = op.whole_number("to")](Transaction& tx) { tx.linear(name).select({from, to}); };
}

Step linear_attach(const Fields& op) {
  return [name = op.text("name"), value = op.value("value")](Transaction& tx) {
    tx.linear(name).attach(value);
  };
}

Step list_splice(const Fields& op) {
  return [name = op.text("name"), at = op.whole_number("at"), count = count_to_remove(op),
          items = op.has("insert") ? op.array("insert") : Array()](Transaction& tx) {
    tx.list(name).splice(at, count, items);
  };
}

Step map_set(const Fields& op) {
  return [name = op.text("name"), key = op.text("key"),
          value = op.value("value")](Transaction& tx) { tx.map(name).set(key, value); };
}

Step map_erase(const Fields& op) {
  return
      [name = op.text("name"), key = op.text("key")](Transaction& tx) { tx.map(name).erase(key); };
}

Step set_add(const Fields& op) {
  return [name = op.text("name"), value = op.value("value")](Transaction& tx) {
    tx.set(name).add(value);
  };
}

Step set_erase(const Fields& op) {
  return [name = op.text("name"), value = op.value("value")](Transaction& tx) {
    tx.set(name).erase(value);
  };
}

Step counter_add(const Fields& op) {
  return [name = op.text("name"), amount = op.integer("by")](Transaction& tx) {
    tx.counter(name).add(amount);
  };
}

Step read_step(const Fields& op);

HistoryMode mode_in(const Fields& fields) {
  return fields.choice<HistoryMode>("history", {{"record", HistoryMode::record},
                                                {"record_keep_redo", HistoryMode::record_keep_redo},
                                                {"ignore", HistoryMode::ignore}});
}

Step batch(const Fields& op) {
  std::vector<Step> steps;
  for (const Fields& inner : op.objects("ops")) steps.push_back(read_step(inner));
  return [mode = mode_in(op), steps = std::move(steps)](Transaction& tx) {
    tx.in_mode(mode, [&] {
      for (const Step& step : steps) step(tx);
    });
  };
}

struct Op {
  std::string_view name;
  Step (*read)(const Fields& op);
};

constexpr auto known_ops = std::to_array<Op>({
    {"put", put},
    {"assign", assign},
    {"append", append},
    {"unset", unset},
    {"remove", remove},
    {"expect", expect},
    {"text.splice", text_splice},
    {"list.splice", list_splice},
    {"map.set", map_set},
    {"map.erase", map_erase},
    {"set.add", set_add},
    {"set.erase", set_erase},
    {"counter.add", counter_add},
    {"linear.splice", linear_splice},
    {"linear.select", linear_select},
    {"linear.attach", linear_attach},
    {"batch", batch},
});

Step read_step(const Fields& op) {
  const std::string name = op.text("op");
  const auto* const known = std::ranges::find(known_ops, name, &Op::name);
  if (known != known_ops.end()) return known->read(op);

  std::array<std::string_view, known_ops.size()> names;
  std::ranges::transform(known_ops, names.begin(), &Op::name);
  op.refuse("op",
            fmt::format("must be one of {}, not {}", fmt::join(names, ", "), in_quotes(name)));
}

}  // namespace

void apply_ops(Document& document, const Fields& params) {
  const HistoryMode mode = params.has("history") ? mode_in(params) : HistoryMode::record;
  const std::vector<Fields> ops = params.objects("ops");
  std::vector<Step> steps(ops.size());
  std::ranges::transform(ops, steps.begin(), read_step);

  const Fields* culprit = nullptr;
  const Result<EditId> edit = document.transact(
      [&](Transaction& tx) {
        for (std::size_t index = 0; index < steps.size() && culprit == nullptr; ++index) {
          steps[index](tx);
          if (tx.failed()) culprit = &ops[index];
        }
      },
      mode);
  if (!edit && culprit != nullptr) fail_at(culprit->place(), edit.error());
  edit.value();
}

}  // namespace ferry::cli::rpc
