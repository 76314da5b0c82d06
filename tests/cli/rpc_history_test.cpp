#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

TEST_CASE("rpc marks, undoes, redoes, bails and squashes") {
  const TempFolder folder;
  RpcProcess ada(folder / "ada");
  CHECK(ada.call("mark").is_string());
  ada.put(R"({"id": "task:1"})");
  CHECK(ada.call("mark", R"({"id": "typing"})") == "typing");
  for (const char* letter : {"c", "b", "a"}) {
    ada.type(0, letter);
    ada.call("mark");
  }
  CHECK(ada.call("undo").is_null());
  CHECK(ada.notes() == "bc");
  CHECK(ada.call("status")["can_redo"] == true);
  ada.call("redo");
  ada.call("squash_to_mark", R"({"id": "typing"})");
  ada.call("undo");
  CHECK(ada.notes() == "");
  ada.call("redo");
  ada.call("bail_to_mark", R"({"id": "unknown"})");
  CHECK(ada.notes() == "abc");
  ada.call("bail_to_mark", R"({"id": "typing"})");
  ada.call("bail");
  CHECK(ada.notes() == "");
  CHECK(ada.call("list") == Array());

  ada.type(0, "x");
  ada.call("clear_history");
  CHECK(ada.call("status")["can_undo"] == false);
  check_bad_params(ada.error_of("bail_to_mark"), "params.id");
}

TEST_CASE("rpc takes a history mode for a transaction, and for a batch inside it") {
  const TempFolder folder;
  RpcProcess ada(folder / "ada");
  ada.call("transact",
           R"({"history": "ignore", "ops": [{"op": "counter.add", "name": "n", "by": 1}]})");
  ada.transact(R"([{"op": "counter.add", "name": "n", "by": 10},
                   {"op": "batch", "history": "ignore", "ops": [{"op": "counter.add", "name": "n", "by": 100}]}])");
  ada.call("undo");
  CHECK(ada.read("counter", "n") == 101);
  ada.call(
      "transact",
      R"({"history": "record_keep_redo", "ops": [{"op": "counter.add", "name": "n", "by": 1000}]})");
  ada.call("redo");
  CHECK(ada.read("counter", "n") == 1111);
}

}  // namespace
}  // namespace ferry::test
