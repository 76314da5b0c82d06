// Usage: fuzz TARGET [LIBFUZZER_OPTION...] [FOLDER... | FILE...]

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <map>
#include <span>

#include "tests/fuzz/target.hpp"
#include "tests/support/temp_folder.hpp"

namespace ferry::fuzz {
namespace {

const Target* chosen = nullptr;

const Target& find_target(std::string_view name) {
  const std::map<std::string_view, const Target*> targets = {
      {"device", &device_target}, {"frames", &frames_target}, {"imports", &imports_target},
      {"room", &room_target},     {"rpc", &rpc_target},       {"saved", &saved_target},
      {"schema", &schema_target}, {"small", &small_target},   {"tldraw", &tldraw_target}};
  if (targets.contains(name)) return *targets.at(name);
  std::cerr << "usage: fuzz TARGET [OPTION...] [FOLDER... | FILE...], where TARGET is one of:";
  for (const auto& [known, target] : targets) std::cerr << ' ' << known;
  std::cerr << '\n';
  std::exit(2);
}

/// Returns the folder that holds them until the program ends.
std::string write_seeds(const Target& target) {
  static const test::TempFolder folder;
  std::size_t count = 0;
  for (const std::string& seed : target.seeds()) {
    std::ofstream(folder / std::to_string(++count), std::ios::binary) << seed;
  }
  return folder.path();
}

/// Takes the target's name out of libFuzzer's arguments, and adds its seeds, unless the arguments
/// name files to replay.
void choose_target(int& count, char**& words) {
  static std::vector<char*> arguments(words, words + count);
  chosen = &find_target(count > 1 ? words[1] : "");
  arguments.erase(arguments.begin() + 1);
  const auto is_file = [](const char* word) { return std::filesystem::is_regular_file(word); };
  if (std::ranges::none_of(std::span(arguments).subspan(1), is_file)) {
    static std::string seeds = write_seeds(*chosen);
    arguments.push_back(seeds.data());
  }
  count = static_cast<int>(arguments.size());
  words = arguments.data();
}

}  // namespace
}  // namespace ferry::fuzz

// NOLINTBEGIN(readability-identifier-naming): libFuzzer looks for these names.

extern "C" int LLVMFuzzerInitialize(int* count, char*** words) {
  ferry::fuzz::choose_target(*count, *words);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  ferry::fuzz::chosen->check({reinterpret_cast<const char*>(bytes), size});
  return 0;
}

// NOLINTEND(readability-identifier-naming)
