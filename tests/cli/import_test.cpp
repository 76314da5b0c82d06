#include <fmt/core.h>

#include <ferry/limits.hpp>

#include "tests/cli/support/encodings.hpp"
#include "tests/cli/support/program.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

Array imported(std::string_view bytes) {
  const TempFolder temp;
  succeed({"import", temp / "doc", write_file(temp / "no-extension", bytes)});
  return exported(temp / "doc");
}

}  // namespace

TEST_CASE("import tells each format from its content") {
  const std::string layout = GENERATE(
      "{0}\n{1}\n", "{0}\n{1}", "{0}\r{1}\r", "{0}\r\n{1}\r\n\x1A",
      "\xEF\xBB\xBF\r\n{0}\r\n \r\n{1}\r\n\r\n", "\xEF\xBB\xBF{0}\n\xEF\xBB\xBF{1}\n", "[{0},{1}]",
      "[\n{0}\n,\n{1}\n]\n",
      R"({{"tldrawFileFormatVersion": 1, "schema": {{}}, "records": [{0}, {1}]}})",
      R"({{"documentClock": 7, "tombstones": {{"shape:gone": 5}}, "documents":
           [{{"state": {0}, "lastChangedClock": 3}}, {{"state": {1}, "lastChangedClock": 7}}]}})",
      R"({{"store": {{"shape:b": {0}, "page:a": {1}}}, "schema": {{}}}})",
      R"({{"document": {{"store": {{"shape:b": {0}, "page:a": {1}}}}}, "session": {{}}}})");
  const std::string shape = R"({"id": "shape:b", "typeName": "shape", "x": 1.5})";
  const std::string page = R"({"id": "page:a", "typeName": "page", "name": "Café"})";
  CAPTURE(layout);
  CHECK(imported(fmt::format(fmt::runtime(layout), shape, page)) == Array{json(page), json(shape)});
}

TEST_CASE("import takes a lone record, even one that looks like a snapshot") {
  const std::string record = "{\n\"id\": \"case:1\",\n\"documents\": [],\n\"store\": {}\n}\n";
  CHECK(imported(record) == Array{json(record)});
}

TEST_CASE("import decodes UTF-16 and UTF-32, with a mark or without") {
  const bool is_big_endian = GENERATE(false, true);
  const std::size_t start = GENERATE(0U, 1U);
  const std::u16string utf16 = u"\uFEFF{\"id\": \"a:é😀\"}\r\n{\"id\": \"b:水\"}\r\n";
  const std::u32string utf32 = U"\uFEFF{\"id\": \"a:é😀\"}\r\n{\"id\": \"b:水\"}\r\n";
  const Array expected = {{{"id", "a:é😀"}}, {{"id", "b:水"}}};
  CHECK(imported(encoded(utf16.substr(start), is_big_endian)) == expected);
  CHECK(imported(encoded(utf32.substr(start), is_big_endian)) == expected);
}

TEST_CASE("import leaves out what is private to tldraw, and says so") {
  const TempFolder folder;
  const std::string report = succeed({"import", folder.path(), "-"}, R"([
      {"id": "camera:page:1", "typeName": "camera"}, {"id": "camera:page:2", "typeName": "camera"},
      {"id": "instance:instance", "typeName": "instance"},
      {"id": "instance_page_state:page:1", "typeName": "instance_page_state"},
      {"id": "instance_presence:1", "typeName": "instance_presence"},
      {"id": "pointer:pointer", "typeName": "pointer"}, {"id": "page:1", "typeName": "page"}])");
  CHECK(report ==
        "imported 1 record\nleft out tldraw's local and presence records: 2 camera, 1 instance, "
        "1 instance_page_state, 1 instance_presence, 1 pointer\n");
  CHECK(exported(folder.path()) == Array{json(R"({"id": "page:1", "typeName": "page"})")});
}

TEST_CASE("import keeps an app's own cameras and pointers") {
  const std::string lines = R"({"id": "camera:1", "lens": 35}
                               {"id": "gear:1", "typeName": "camera"}
                               {"id": "pointer:1"})";
  CHECK(imported(lines) == parse_lines(lines));
}

TEST_CASE("import adds to a document in one push, and takes what export prints") {
  const TempFolder temp;
  succeed({"put", temp / "doc", R"({"id": "a:1", "old": true})"});
  succeed({"put", temp / "doc", R"({"id": "z:1"})"});
  CHECK(succeed({"import", temp / "doc", "-", "--user", "ben"},
                R"([{"id": "a:1"}, {"id": "a:2"}])") == "imported 2 records\n");
  CHECK(status_of(temp / "doc")["pending"] == 3);
  CHECK(status_of(temp / "doc")["user"] == "ben");

  CHECK(imported(succeed({"export", temp / "doc"})) ==
        json(R"([{"id": "a:1"}, {"id": "a:2"}, {"id": "z:1"}])").as_array());
}

TEST_CASE("import takes an empty file, with a warning") {
  const TempFolder folder;
  const Ended ended = run({"import", folder.path(), "-"}, "\n");
  CHECK(ended.status == 0);
  CHECK(ended.output == "imported 0 records\n");
  CHECK(ended.errors == "ferry: standard input holds no records to import\n");
}

TEST_CASE("import splits a file that no transaction can hold") {
  const Value text = std::string(limits::transaction_bytes / 5, 'x');
  std::string lines;
  for (int index = 0; index < 6; ++index) {
    lines += to_json({{"id", fmt::format("image:{}", index)}, {"text", text}}) + '\n';
  }
  const TempFolder folder;
  CHECK(succeed({"import", folder.path(), "-"}, lines) == "imported 6 records in 2 transactions\n");
  const bool is_whole = succeed({"export", folder.path()}) == lines;
  CHECK(is_whole);
}

TEST_CASE("import names the file, the place and the cause, and writes nothing") {
  const std::string good = "{\"id\": \"a:1\"}\n";
  const std::string deep = std::string(limits::depth, '[') + std::string(limits::depth, ']');
  const auto [bytes, words] = GENERATE_COPY(table<std::string, std::string>({
      {good + "\n{\"id\": \"a:2\",}\n", "bad JSON at line 3, column"},
      {"{\"id\": \"a:2\"\n" + good, "bad JSON at line 1, column"},
      {"[\n" + good + good + "]", "bad JSON at line 3, column"},
      {good + "7\n", "line 2: a record must be an object"},
      {good + R"({"id": "pump"})", R"(line 2: the id "pump" is not of the form type:name)"},
      {good + "\n" + good, R"(line 3: the id "a:1" is repeated from line 1)"},
      {"[" + good + "," + good + "]",
       R"(line 2 (record 2): the id "a:1" is repeated from line 1 (record 1))"},
      {"[" + good + ", {}]", R"(line 2 (record 2): a record needs an "id")"},
      {"[" + good + R"(, {"id": "a:2", "n": )" + deep + "}]",
       R"(line 2 (record 2): "a:2" at "n.0.0)"},
      {good + to_json({{"id", "a:2"}, {"n", std::string(limits::record_bytes, 'x')}}),
       R"(line 2: "a:2" has 16777)"},
      {good + "{\"id\": \"caf\xE9:1\"}", "line 2: the byte 0xE9 is not UTF-8"},
      {encoded(std::u16string(u"[\n\"\xD800\"]"), false), "line 2: the text starts as UTF-16LE"},
      {R"({"tldrawFileFormatVersion": 2, "records": []})",
       "line 1: it is a .tldr file of version 2"},
      {R"({"tldrawFileFormatVersion": "1"})",
       R"(line 1: "tldrawFileFormatVersion" must be a whole)"},
      {R"({"tldrawFileFormatVersion": 1})", R"(line 1: a .tldr file needs "records")"},
      {"{\"name\": \"}, \\\"\",\r\n\"document\": {\"pages\": [{}, []],\r\n\"version\": 15.5}}",
       "line 3: it is a first-generation .tldr file"},
      {"{\"tldrawFileFormatVersion\": 1, \"records\": [\n" + good + ",{\"id\": \"a:2\"},\n\n" +
           good + "]}",
       R"(line 5 (record 3): the id "a:1" is repeated from line 2 (record 1))"},
      {"{\"store\": {\n\"a:1\": " + good + ",\"a:1\": " + good + "}}",
       R"(bad JSON at line 3, column 2: the key "a:1" is repeated from line 2)"},
      {"{\"store\": {},\n\"schema\": 7}", "line 2: a tldraw schema needs"},
      {"\r\r{\"id\": \"caf\xE9:1\"}",
       "line 3: the byte 0xE9 is not UTF-8, and means different things"},
      {good + encoded(std::u16string(u"{}"), false), "line 2: there is a zero byte"},
      {"\x1F\x8B\x08", "line 1: it is compressed with gzip"},
      {R"({"documents": [{"id": "a:1"}]})",
       "line 1 (record 1): each of a room snapshot's documents needs"},
      {R"({"store": {"a:1": {"id": "a:2"}}})", R"(line 1: the store's key "a:1" does not hold)"},
      {R"({"title": "Pump"})", R"(line 1: it is not a record with an "id")"},
      {"id,title\na:1,Pump\n", "bad JSON at line 1, column 1"},
  }));
  const TempFolder temp;
  const std::string file = write_file(temp / "input.json", bytes);
  check_failure(run({"import", temp / "new", file}), "input.json: " + words);
  CHECK_FALSE(std::filesystem::exists(temp / "new"));

  succeed({"put", temp / "old", R"({"id": "b:1"})"});
  check_failure(run({"import", temp / "old", "-"}, bytes), "standard input: " + words);
  CHECK(exported(temp / "old") == Array{json(R"({"id": "b:1"})")});
}

TEST_CASE("import says why it cannot read a file") {
  const TempFolder temp;
  check_failure(run({"import", temp / "doc", temp / "gone.tldr"}), "gone.tldr: No such file");
  check_failure(run({"import", temp / "doc", temp.path()}), "Is a directory");
  CHECK(std::filesystem::is_empty(temp.path()));
}

}  // namespace ferry::test
