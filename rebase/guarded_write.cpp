#include "rebase/guarded_write.hpp"

namespace ferry::rebase {
namespace {

/// Makes `held`, which is at `path`, equal to `wanted`. Either is nullptr if it is absent.
void write_field(const std::string& id, Path& path, const Value* held, const Value* wanted,
                 Draft& draft) {
  if (held && wanted && *held == *wanted) return;
  if (held && wanted && held->is_object() && wanted->is_object()) {
    const auto restore_member = [&](const std::string& key) {
      path.push_back(key);
      write_field(id, path, held->as_object().find(key), wanted->as_object().find(key), draft);
      path.pop_back();
    };
    for (const Member& member : held->as_object()) restore_member(member.key);
    for (const Member& member : wanted->as_object()) {
      if (!held->as_object().find(member.key)) restore_member(member.key);
    }
    return;
  }
  draft.expect({id, path, held ? std::optional(*held) : std::nullopt});
  if (path.empty()) {
    wanted ? draft.put(*wanted) : draft.remove(id);
  } else {
    wanted ? draft.assign(id, path, *wanted) : draft.unset(id, path);
  }
}

const Value* if_present(const Value& record) { return record.is_null() ? nullptr : &record; }

}  // namespace

void write_guarded(const std::string& id, const Value& wanted, Draft& draft) {
  const Value held = draft.get(id);
  Path path;
  if (held != wanted) write_field(id, path, if_present(held), if_present(wanted), draft);
}

}  // namespace ferry::rebase
