#include "rebase/diff_codec.hpp"

#include "rebase/push.hpp"
#include "tests/rebase/notation.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

void read_packed(const Value& diff) {
  const std::string bytes = pack(diff);
  PackReader in(bytes);
  rebase::read_diff(in);
}

}  // namespace

TEST_CASE("a run of pushes survives packing") {
  rebase::Push first{{ReplicaId{9}, Counter{5}}, Counter{2}, Stamp{900}, "ada"};
  first.request = {network_diff(json(R"({"a:1":["put",{"id":"a:1"}],"a:2":["remove"],
      "a:3":["patch",{"p":["patch",{"x":["delete"],"y":["append","z",3]}],"q":["put",null]}]})")),
                   {{"a:1"}, {"a:2", {"p", "x"}, Value()}}};
  first.bytes = rebase::require_request_size(first.request);
  rebase::Push earlier_stamp = first;
  earlier_stamp.stamp = Stamp{3};
  rebase::Push other_author = first;
  other_author.author = "bo";

  rebase::PushCodec writer;
  rebase::PushCodec reader;
  for (const rebase::Push& push : {first, earlier_stamp, other_author}) {
    PackWriter out;
    writer.write(out, push);
    PackReader in(out.bytes());
    CHECK(reader.read(in) == push);
  }
}

TEST_CASE("a diff that could break a record is refused") {
  const auto check = [](std::string_view diff, std::string_view words) {
    check_fails([&] { read_packed(json(diff)); }, ErrorCode::invalid, words);
  };
  check(R"({"a:1":[3]})", "3 is an unknown record operation");
  check(R"({"a:1":[1,{"x":[4,1]}]})", "4 is an unknown field operation");
  check(R"({"a:1":[2,1]})", "wrong number of items");
  check(R"({"a:1":[1,{"x":[3,1,0]}]})", "an append needs text or an array");
  check(R"({"a":[2]})", "type:name");
  check(R"({"a:1":[0,{"id":"a:2"}]})", "does not have that id");
  check(R"({"a:1":[0,null]})", "does not have that id");
  check(R"({"a:1":[1,{"id":[1]}]})", "changes the id");
}

TEST_CASE("a patch cannot make a record deeper than the limit") {
  const auto patch_at = [](std::size_t depth, const Value& value) {
    Value fields = {{"k", Array{0, value}}};
    for (std::size_t level = 1; level < depth; ++level) fields = {{"k", Array{2, fields}}};
    read_packed({{"a:1", Array{1, fields}}});
  };
  CHECK_NOTHROW(patch_at(limits::depth, 1));
  check_fails([&] { patch_at(limits::depth, Array{}); }, ErrorCode::invalid, "too deeply");
  check_fails([&] { patch_at(limits::depth + 1, 1); }, ErrorCode::invalid, "too deeply");
}

}  // namespace ferry::test
