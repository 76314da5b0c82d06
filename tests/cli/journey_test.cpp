#include <algorithm>
#include <set>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/outside_data.hpp"

namespace ferry::test {
namespace {

/// Goes by the types that tldraw syncs, where the program goes by those that it does not.
Array document_records(const std::filesystem::path& board) {
  const std::set<std::string> synced = {"asset", "binding", "document", "page", "shape"};
  Array records = json(read_file(board))["records"].as_array();
  std::erase_if(records, [&](const Value& record) {
    return !synced.contains(record["typeName"].as_string());
  });
  std::ranges::sort(records, {}, [](const Value& record) { return record["id"].as_string(); });
  return records;
}

void check_journey(const std::filesystem::path& board) {
  CAPTURE(board);
  const TempFolder temp;
  succeed({"import", temp / "offline", board, "--user", "ada"});

  RpcProcess offline(temp / "offline");
  RpcProcess peer(temp / "peer", "ben");
  offline.link_to(peer);
  REQUIRE(offline.finish().status == 0);
  REQUIRE(peer.finish().status == 0);

  const ServeProcess server(temp / "rooms");
  succeed({"sync", temp / "peer", server.url()});
  succeed({"sync", temp / "third", server.url()});

  const Array expected = document_records(board);
  REQUIRE_FALSE(expected.empty());
  for (const char* device : {"offline", "peer", "third"})
    CHECK(exported(temp / device) == expected);
  CHECK(status_of(temp / "offline")["clock"] == 0);
  CHECK(status_of(temp / "peer")["pending"] == 0);
  CHECK(status_of(temp / "peer")["digest"] == status_of(temp / "third")["digest"]);
}

}  // namespace

TEST_CASE("a board goes from an offline device, through a peer and the room, to a third device") {
  check_journey(FERRY_TEST_BOARD);
}

TEST_CASE("each real tldraw board makes that journey") {
  const auto folder = outside_data("tldr");
  if (!folder) return;
  int boards = 0;
  for (const auto& entry : std::filesystem::directory_iterator(*folder)) {
    if (entry.path().extension() != ".tldr") continue;
    check_journey(entry.path());
    ++boards;
  }
  CHECK(boards > 0);
}

}  // namespace ferry::test
