// What the program reads.

#include <sys/mman.h>

#include "cli/rpc/answers.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/limits/budget.hpp"

namespace ferry::test {
namespace {

void check_command_refused(const Arguments& arguments, std::string_view words) {
  const WithinASecond budget;
  check_failure(run(arguments), words);
}

TEST_CASE("a file is refused by its size, before it is read", "[json_bytes]") {
  const TempFolder folder;
  const auto file = write_file(folder / "large.json", "[");
  std::filesystem::resize_file(file, limits::json_bytes + 1);
  check_command_refused({"import", folder / "document", file}, "larger than the limit");
  check_command_refused({"put", folder / "document", R"({"id": "t:1"})", "--schema", file},
                        "larger than the limit");
  CHECK_FALSE(std::filesystem::exists(folder / "document"));
}

TEST_CASE("input with no end is refused once the memory is used up", "[json_bytes]") {
  const TempFolder folder;
  check_command_refused({"import", folder / "document", "/dev/zero"}, "not enough memory");
  CHECK_FALSE(std::filesystem::exists(folder / "document"));
}

TEST_CASE("JSON text is refused by its size, before it is parsed", "[json_bytes]") {
  constexpr std::size_t size = limits::json_bytes + 1;
  void* const zeros = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  REQUIRE(zeros != MAP_FAILED);
  check_refused([&] { return parse_json({static_cast<const char*>(zeros), size}); },
                ErrorCode::too_large, std::to_string(limits::json_bytes));
  ::munmap(zeros, size);
}

TEST_CASE("a record in a file", "[record_bytes]") {
  const TempFolder folder;
  const auto file_with = [&](std::size_t size) {
    return write_file(folder / "records",
                      "{\"id\": \"t:0\"}\n" + to_json(record_of_size("t:1", size)));
  };
  check_command_refused({"import", folder / "document", file_with(limits::record_bytes + 1)},
                        "the limit for a record");
  CHECK_FALSE(std::filesystem::exists(folder / "document"));
  succeed({"import", folder / "document", file_with(limits::record_bytes)});
}

TEST_CASE("a line of rpc") {
  const TempFolder folder;
  const std::string part(cli::rpc::longest_line / 128, ' ');
  const WithinASecond budget;
  RpcProcess rpc(folder.path());
  for (int count = 0; count < 128; ++count) rpc.write(part);
  const Value error = rpc.exchange("1")["error"];
  CHECK(error["data"]["code"] == "too_large");
  CHECK_THAT(error["message"].as_string(), Catch::Matchers::Contains("longer than the limit"));
  CHECK(rpc.call("list") == Array());
  CHECK(rpc.finish().status == 0);
}

}  // namespace
}  // namespace ferry::test
