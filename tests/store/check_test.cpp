#include "core/message_pack.hpp"
#include "core/row_key.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/store/damage.hpp"
#include "tests/store/sample.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;

void check_names(const fs::path& folder, const std::string& words) {
  const Ended ended = run({"check", folder});
  INFO(ended);
  CHECK(ended.status == 1);
  CHECK_THAT(ended.output, Catch::Contains(words));
  CHECK_THAT(ended.errors, Catch::Contains("is damaged"));
}

}  // namespace

TEST_CASE("`check` passes a sound document and a sound server, and changes neither") {
  const Sample sample(50);
  for (const fs::path& folder : {sample.document(), sample.server()}) {
    const std::string before = read_file(folder / "data.mdb");
    CHECK_THAT(succeed({"check", folder}),
               Catch::Contains(folder == sample.server() ? "sound, with 1 room" : "a document"));
    CHECK((read_file(folder / "data.mdb") == before));
  }
}

TEST_CASE("`check` of a folder with no store fails, and makes none") {
  const TempFolder folder;
  check_failure(run({"check", folder.path()}), "there is no document or server's store");
  check_failure(run({"check", folder / "missing"}), "there is no document or server's store");
  CHECK(fs::is_empty(folder.path()));
}

TEST_CASE("`check` names a damaged record, its room, and the records of a lost page") {
  const Sample sample(300);
  flip_bit_in(sample.document(), "filler 7.");
  check_names(sample.document(), R"(the confirmed record "task:0007" does not match its checksum)");
  flip_bit_in(sample.server(), "filler 7.");
  check_names(sample.server(), R"(the confirmed record "task:0007" of room "site")");
  wipe_pages_with(sample.server(), "filler 150.");
  check_names(sample.server(), R"(in room "site", the confirmed record "task:0150" is missing)");
}

TEST_CASE("`check` notices any row that is gone, if another row speaks of it") {
  const Sample sample;
  const std::string room = GENERATE("", "site");
  const fs::path folder = room.empty() ? sample.document() : sample.server();
  std::string unnoticed;
  for (const Row& row : rows_of(folder, room)) {
    rewrite_rows(folder, {{row.key, std::nullopt}}, room);
    if (check_store(folder).value().damage.empty() && !unnoticed.ends_with(row.key.front()))
      unnoticed += row.key.front();
    rewrite_rows(folder, {{row.key, row.value}}, room);
  }
  CHECK(unnoticed == (room.empty() ? "AEGIOVW" : "Au"));
  CHECK(check_store(folder).value().damage.empty());
}

TEST_CASE("`check` notices wrong rows that have good checksums") {
  const Sample sample;
  const auto record = [](std::string_view text) { return pack(json(text)); };
  SECTION("a record that the digest does not cover") {
    rewrite_rows(sample.server(), {{"Rtask:pump", key_number(2) + record(R"({"id":"task:pump"})")}},
                 "site");
    check_names(sample.server(), "the digest of the records does not agree");
  }
  SECTION("a record under another's id") {
    rewrite_rows(sample.document(), {{"Rtask:pump", key_number(2) + record(R"({"id":"task:1"})")}});
    check_names(sample.document(), R"(the row for "task:pump" is out of place)");
  }
  SECTION("an outcome that the pending pushes do not give") {
    rewrite_rows(sample.document(), {{"Stask:new", record(R"({"id":"task:new"})")}});
    check_names(sample.document(), R"(the pending pushes on "task:new" does not agree)");
  }
  SECTION("a row that cannot be decoded") {
    rewrite_rows(sample.document(), {{"p", "\xc1"}});
    check_names(sample.document(), "damaged: ");
  }
}

TEST_CASE("every command gives an error for a store file that is cut or overwritten") {
  const Sample sample(50);
  const std::string how = GENERATE("empty", "cut", "zeros", "text after its first pages");
  INFO(how);
  for (const fs::path& folder : {sample.document(), sample.server()}) {
    std::string bytes = read_file(folder / "data.mdb");
    if (how == "empty" || how == "cut") bytes.resize(how == "empty" ? 0 : bytes.size() / 8);
    if (how == "zeros") bytes.assign(bytes.size(), '\0');
    if (how.starts_with("text")) std::fill(bytes.begin() + 8192, bytes.end(), 'x');
    write_file(folder / "data.mdb", bytes);
    CHECK(run({"check", folder}).status == 1);
    check_failure(run({"backup", folder, sample.beside("copy")}), "is damaged");
  }
  const std::string device = sample.document();
  for (const Arguments& command :
       std::vector<Arguments>{{"get", device},
                              {"put", device, R"({"id":"task:1"})"},
                              {"status", device},
                              {"export", device},
                              {"rpc", device},
                              {"serve", "--data", sample.server(), "--listen", "127.0.0.1:0"}}) {
    check_failure(run(command), "is damaged");
  }
}

TEST_CASE("a server with one damaged row serves its other rooms") {
  const Sample sample(50);
  flip_bit_in(sample.server(), "filler 7.");
  Server server = Server::open(sample.server()).value();
  check_error(server.room("site").value().list(), ErrorCode::damaged, "task:0007");
  Document document = new_document();
  put(document, {{"id", "task:1"}});
  document.connect(server.url() + "/rooms/other").value();
  document.wait_for_room(patience).value();
  CHECK(server.room("other").value().list().value().size() == 1);
}

}  // namespace ferry::test
