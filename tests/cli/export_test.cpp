#include <fmt/core.h>

#include "tests/cli/support/program.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

Value schema(int version) {
  return {{"schemaVersion", 2}, {"sequences", {{"com.tldraw.store", version}}}};
}
Value shape(std::string_view name) {
  return {{"id", fmt::format("shape:{}", name)}, {"typeName", "shape"}};
}

Value tldr(int version, const Array& records) {
  return {{"tldrawFileFormatVersion", 1}, {"schema", schema(version)}, {"records", records}};
}

Value exported_as(const std::filesystem::path& folder, const std::string& format) {
  return json(succeed({"export", folder, "--format", format}));
}

}  // namespace

TEST_CASE("a board comes out with the schema that it went in with, and through a snapshot too") {
  const TempFolder temp;
  const Value board = tldr(4, GENERATE(Array(), Array{shape("a"), shape("b")}));
  succeed({"import", temp / "first", "-"}, to_json(board));
  CHECK(exported_as(temp / "first", "tldr") == board);
  CHECK(exported(temp / "first") == board["records"].as_array());

  succeed({"import", temp / "second", "-"}, to_json(exported_as(temp / "first", "snapshot")));
  CHECK(exported_as(temp / "second", "tldr") == board);
}

TEST_CASE("export leaves out of a board what tldraw would refuse, and says so") {
  const TempFolder folder;
  succeed({"put", folder.path(), R"({"id": "task:1"})"});
  check_failure(run({"export", folder.path(), "--format", "tldr"}), "has no tldraw schema");

  succeed({"import", folder.path(), "-"}, to_json(tldr(4, {shape("a")})));
  const Ended ended = run({"export", folder.path(), "--format", "tldr"});
  CHECK(json(ended.output) == tldr(4, {shape("a")}));
  CHECK(ended.errors == "ferry: left out 1 record that tldraw does not sync\n");
}

TEST_CASE("a file from another version of tldraw goes in only in place of the board") {
  const TempFolder folder;
  succeed({"put", folder.path(), R"({"id": "task:1"})"});
  succeed({"import", folder.path(), "-"}, to_json(tldr(4, {shape("a")})));
  const std::string newer = to_json(tldr(5, {shape("b")}));
  check_failure(run({"import", folder.path(), "-"}, newer), "another version of tldraw");
  check_failure(run({"import", folder.path(), "-", "--replace-board"}, "[]"), "no tldraw schema");
  CHECK(exported_as(folder.path(), "tldr") == tldr(4, {shape("a")}));

  CHECK(succeed({"import", folder.path(), "-", "--replace-board"}, newer) ==
        "imported 1 record\nremoved 1 record that the file lacks\n");
  CHECK(exported_as(folder.path(), "tldr") == json(newer));
  CHECK(exported(folder.path()) == Array{shape("b"), json(R"({"id": "task:1"})")});
}

}  // namespace ferry::test
