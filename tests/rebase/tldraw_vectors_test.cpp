// Compares the diff code with what the real tldraw made of generated inputs.
#include <fstream>

#include "rebase/diff_json.hpp"
#include "rebase/differ.hpp"
#include "rebase/records_diff.hpp"
#include "tests/rebase/notation.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/outside_data.hpp"

namespace ferry::test {
namespace {

void for_each_vector(const std::string& name, int expected,
                     const std::function<void(const Value&)>& check) {
  const auto path = outside_data("vectors/records/" + name);
  if (!path) return;
  std::ifstream file(*path);
  int count = 0;
  for (std::string line; std::getline(file, line); ++count) {
    INFO(line);
    check(json(line));
  }
  CHECK(count == expected);
}

}  // namespace

TEST_CASE("the differ gives tldraw's diffs") {
  for_each_vector("diff.jsonl", 600, [](const Value& vector) {
    const auto appends =
        vector["legacy"].as_bool() ? rebase::StringAppends::off : rebase::StringAppends::on;
    const rebase::ObjectDiff diff = rebase::diff_record(vector["prev"], vector["next"], appends);
    if (vector["roundtrip"].as_bool())
      CHECK((diff.empty() ? Value() : rebase::to_value(diff)) == vector["diff"]);

    Value record = vector["prev"];
    CHECK(rebase::apply_fields(diff, record));
    CHECK(record == vector["next"]);
  });
}

TEST_CASE("diffs apply as they do in tldraw") {
  for_each_vector("apply.jsonl", 400, [](const Value& vector) {
    Value object = vector["object"];
    rebase::apply_fields(object_diff(vector["diff"]), object);
    CHECK(object == vector["result"]);
  });
}

TEST_CASE("record diffs squash and reverse as they do in tldraw") {
  for_each_vector("squash.jsonl", 300, [](const Value& vector) {
    RecordsDiff net;
    for (const Value& diff : vector["diffs"].as_array()) rebase::squash(net, records_diff(diff));
    CHECK(net == records_diff(vector["result"]));
    CHECK(rebase::reverse(net) == records_diff(vector["reversed"]));
  });
}

}  // namespace ferry::test
