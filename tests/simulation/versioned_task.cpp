#include "tests/simulation/versioned_task.hpp"

#include "core/record.hpp"
#include "rebase/carry_over.hpp"

namespace ferry::simulation {
namespace {

constexpr auto files = std::to_array<std::string_view>({
    R"({"version": 1, "types": {"task": {"required": ["name", "old"]}}})",
    R"({"version": 2, "types": {"task": {"required": ["title", "done", "old"]}},
        "migrations": [{"to": 2, "type": "task",
                        "steps": [{"rename": "name", "to": "title"}, {"add": "done", "default": 0}]}]})",
    R"({"version": 3, "types": {"task": {"required": ["title", "state"]}},
        "migrations": [{"to": 2, "type": "task",
                        "steps": [{"rename": "name", "to": "title"}, {"add": "done", "default": 0}]},
                       {"to": 3, "type": "task",
                        "steps": [{"rename": "done", "to": "state"}, {"drop": "old", "default": 0}]}]})",
});

}  // namespace

Path Task::path_of(std::size_t slot, SchemaVersion version) {
  static const std::array<std::array<Path, last_version>, slots> paths = {{
      {{{"name"}, {"title"}, {"title"}}},
      {{{}, {"done"}, {"state"}}},
      {{{"old"}, {"old"}, {}}},
      {{{"size", "w"}, {"size", "w"}, {"size", "w"}}},
      {{{}, {}, {"size", "h"}}},
  }};
  return paths.at(slot).at(raw(version) - 1);
}

rebase::SchemaPtr Task::schema(SchemaVersion version) {
  Schema schema = parse_schema(files.at(raw(version) - 1)).value();
  if (raw(version) == last_version) {
    schema.migrations.back().up = [](Object& task) {
      task.find("size")->edit_object().set("h", 0);
    };
    schema.migrations.back().down = [](Object& task) {
      task.find("size")->edit_object().erase("h");
    };
  }
  return rebase::check_schema(schema);
}

Value Task::shown(const std::string& id, SchemaVersion version) const {
  Value record = {{"id", id}, {"size", Object()}};
  for (std::size_t slot = 0; slot < slots; ++slot) {
    const Value number = numbers.at(slot);
    if (const Path path = path_of(slot, version); !path.empty())
      rebase::set_field(record, path, &number);
  }
  return record;
}

void Task::narrow_to(SchemaVersion version) {
  for (std::size_t slot = 0; slot < slots; ++slot) {
    if (path_of(slot, version).empty()) numbers.at(slot) = 0;
  }
}

void apply_to(Tasks& tasks, SchemaVersion held, const rebase::Push& push) {
  for (const rebase::RecordOp& op : push.request.diff) {
    if (op.kind == rebase::RecordOp::Kind::remove) tasks.erase(op.id);
    if (op.kind != rebase::RecordOp::Kind::put && !tasks.contains(op.id)) continue;
    Task& task = tasks[op.id];
    Value record = task.shown(op.id, push.schema_version);
    rebase::apply_op(op, record);
    for (std::size_t slot = 0; slot < Task::slots; ++slot) {
      const Path path = Task::path_of(slot, push.schema_version);
      if (!path.empty()) task.numbers.at(slot) = find_field(record, path)->as_int();
    }
    task.narrow_to(held);
  }
}

}  // namespace ferry::simulation
