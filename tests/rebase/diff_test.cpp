#include "rebase/diff_json.hpp"
#include "rebase/differ.hpp"
#include "rebase/records_diff.hpp"
#include "tests/rebase/notation.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using rebase::StringAppends;

Value diff(std::string_view from, std::string_view to, StringAppends appends = StringAppends::off) {
  return rebase::to_value(rebase::diff_record(json(from), json(to), appends));
}

void check_applies(std::string_view fields, std::string_view from, std::string_view to, bool fits) {
  INFO(fields << " on " << from);
  Value target = json(from);
  CHECK(rebase::apply_fields(object_diff(json(fields)), target) == fits);
  CHECK(target == json(to));
}

}  // namespace

TEST_CASE("the differ looks inside props, meta and arrays, and puts other objects whole") {
  CHECK(diff(R"({"gone":1,"props":{"w":1,"rich":{"a":1,"b":1}},"size":{"w":1,"h":1}})",
             R"({"new":1,"props":{"w":1,"rich":{"a":1,"b":2}},"size":{"w":1,"h":2}})") ==
        json(R"({"gone":["delete"],"new":["put",1],"props":["patch",{"rich":["put",{"a":1,"b":2}]}],
                 "size":["put",{"w":1,"h":2}]})"));
  CHECK(diff(R"({"a":[1,{"x":1}]})", R"({"a":[1,{"x":2}]})") ==
        json(R"({"a":["patch",{"1":["patch",{"x":["put",2]}]}]})"));
  CHECK(diff(R"({"a":[1,2]})", R"({"a":[3,4]})") == json(R"({"a":["put",[3,4]]})"));
  CHECK(diff(R"({"a":[1]})", R"({"a":[1,2]})") == json(R"({"a":["append",[2],1]})"));
  CHECK(diff(R"({"props":[1]})", R"({"props":{"0":1}})") == json(R"({"props":["put",{"0":1}]})"));
}

TEST_CASE("the differ appends to a string only when asked, counting UTF-16 units") {
  CHECK(diff(R"({"s":"😀"})", R"({"s":"😀!"})") == json(R"({"s":["put","😀!"]})"));
  CHECK(diff(R"({"s":"😀"})", R"({"s":"😀!"})", StringAppends::on) ==
        json(R"({"s":["append","!",2]})"));
}

TEST_CASE("what does not fit is skipped, and the rest applies") {
  check_applies(R"({"a":["append","y",0],"b":["put",1]})", R"({"a":"x"})", R"({"a":"x","b":1})",
                false);
  check_applies(R"({"a":["append",[1],1]})", R"({"a":"x"})", R"({"a":"x"})", false);
  check_applies(R"({"a":["patch",{"b":["put",1]}]})", R"({"a":3})", R"({"a":3})", false);
  check_applies(R"({"a":["patch",{"b":["put",1]}]})", R"({"a":[]})", R"({"a":[]})", false);
  check_applies(R"({"a":["patch",{"b":["delete"]}]})", "{}", "{}", true);
}

TEST_CASE("gaps in an array are null, and a patch cannot make many") {
  check_applies(R"({"0":["delete"],"3":["put",4]})", "[1,2]", "[null,2,null,4]", true);
  check_applies(R"({"4000000000":["put",4]})", "[1]", "[1]", false);
}

TEST_CASE("squashed record diffs give the net effect, and reverse to the start") {
  RecordsDiff net = records_diff(
      json(R"({"added":{"a":1,"b":1},"updated":{"c":[1,2],"d":[1,2]},"removed":{"e":1,"f":1}})"));
  rebase::squash(
      net,
      records_diff(json(
          R"({"added":{"e":1,"f":2},"updated":{"a":[1,2],"c":[2,3]},"removed":{"b":1,"d":2}})")));
  CHECK(net == records_diff(
                   json(R"({"added":{"a":2},"updated":{"c":[1,3],"f":[1,2]},"removed":{"d":1}})")));
  CHECK(
      rebase::reverse(net) ==
      records_diff(json(R"({"added":{"d":1},"updated":{"c":[3,1],"f":[2,1]},"removed":{"a":2}})")));
}

}  // namespace ferry::test
