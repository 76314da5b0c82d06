// The files that `ferry import` reads, in each format and encoding.

#include <sys/mman.h>

#include <ferry/json.hpp>
#include <ferry/record.hpp>

#include "cli/input/record_file.hpp"
#include "cli/system/descriptor.hpp"
#include "tests/cli/support/encodings.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

Result<cli::RecordFile> read_as_file(std::string_view bytes) {
  const cli::Descriptor file(::memfd_create("import", MFD_CLOEXEC));
  require(cli::write_all(file.number(), bytes) == 0, "the input cannot be put in a file");
  return attempt(
      [&] { return cli::read_record_file(fmt::format("/proc/self/fd/{}", file.number())); });
}

void check_imports(std::string_view input) {
  const Result<cli::RecordFile> file = read_as_file(input);
  if (!is_accepted(file)) {
    require(file.error().message.find("line ") != std::string::npos, "an error names no line");
    return;
  }
  std::string lines;
  for (const Value& record : file->records) {
    check_record(record).value();
    lines += to_json(record) + '\n';
  }
  require(read_as_file(lines).value().records == file->records,
          "records changed on their way through an export");
}

Inputs imports_seeds() {
  const std::string page = R"({"id": "page:1", "typeName": "page", "name": "\u6c34"})";
  const std::string camera = R"({"id": "camera:1", "typeName": "camera", "z": 1e-3})";
  const std::string schema = R"("schema": {"schemaVersion": 2, "sequences": {"a": 1}})";
  const std::string store = fmt::format(R"({{"store": {{"page:1": {}}}, {}}})", page, schema);
  const Inputs texts = {
      page,
      fmt::format("{}\r\n\n{}\n{{\"id\": \"tldraw:schema\", {}}}", page, camera, schema),
      fmt::format("[\n{},\n{}]", page, camera),
      fmt::format(R"({{"tldrawFileFormatVersion": 1, {}, "records": [{}]}})", schema, page),
      fmt::format(R"({{"documents": [{{"state": {}}}], {}}})", page, schema),
      store,
      fmt::format(R"({{"document": {}, "session": {{}}}})", store)};

  Inputs seeds = texts;
  for (const std::string& text : texts) {
    const std::u16string narrow(text.begin(), text.end());
    const std::u32string wide(text.begin(), text.end());
    seeds.push_back("\xEF\xBB\xBF" + text);
    for (const bool is_big_endian : {false, true}) {
      seeds.push_back(test::encoded(u'\uFEFF' + narrow, is_big_endian));
      seeds.push_back(test::encoded(wide, is_big_endian));
    }
  }
  return seeds;
}

}  // namespace

const Target imports_target{check_imports, imports_seeds};

}  // namespace ferry::fuzz
