#include <regex>
#include <set>

#include "tests/cli/support/program.hpp"
#include "tests/support/catch.hpp"

namespace ferry::test {
namespace {

/// The limits that no one input can pass, and which so have no test in this folder.
constexpr auto not_on_an_input = std::to_array<std::string_view>({
    // Units.
    "kib mib",
    // What Ferry keeps, and forgets or lets go when there is more.
    "undo_depth undo_bytes undo_marks message_log_bytes compaction_slack_bytes "
    "linear_history_bytes linear_catch_up_edits tombstones tombstones_after_pruning refusals "
    "recent_ruling_bytes cached_row_bytes missing_row_bytes replicas_per_link queued_events "
    "queued_event_bytes",
    // How it cuts up and paces its own work.
    "uncompressed_message_bytes batch_bytes link_backlog_bytes socket_queue_bytes "
    "queued_custom_bytes unwritten_bytes web_backlog_bytes first_map_bytes store_readers "
    "scan_page_bytes state_piece_bytes",
    // How many others it deals with.
    "connections loaded_rooms pushes_per_second unfinished_handshakes lan_reach lan_links "
    "lan_peers lan_addresses",
});

std::set<std::string> find_all(const std::string& text, const std::regex& pattern) {
  return {std::sregex_token_iterator(text.begin(), text.end(), pattern, 1), {}};
}

TEST_CASE("each limit is the tag of a test here, or is listed as no limit on an input") {
  const std::filesystem::path source = FERRY_SOURCE;
  std::string tags;
  for (const auto& file : std::filesystem::directory_iterator(source / "tests/limits")) {
    for (const auto& found : find_all(read_file(file), std::regex(R"re("(\[[a-z_\[\]]+)"\))re"))) {
      tags += found;
    }
  }
  for (const std::string_view names : not_on_an_input) tags.append(" ").append(names);

  // Times are left out, since an input has none.
  const std::regex limit(R"(constexpr (?!std::chrono)\S+ (\w+))");
  const std::string limits =
      read_file(source / "core/include/ferry/limits.hpp") + read_file(source / "core/limits.hpp");
  CHECK(find_all(limits, limit) == find_all(tags, std::regex(R"((\w+))")));
}

}  // namespace
}  // namespace ferry::test
