#include <filesystem>

#include "cli/commands.hpp"
#include "cli/demo/story.hpp"
#include "cli/input/record_file.hpp"
#include "cli/system/stop_signal.hpp"

namespace ferry::cli {
namespace {

demo::Board built_in_board() {
  return {"a sketch of the site",
          {{{"id", "shape:tank"}, {"label", "Tank"}, {"x", 40}, {"y", 40}},
           {{"id", "shape:pump"}, {"label", "Pump"}, {"x", 220}, {"y", 60}},
           {{"id", "shape:pipe"}, {"from", "shape:tank"}, {"to", "shape:pump"}}}};
}

demo::Board read_board(const std::string& path) {
  RecordFile file = read_record_file(path);
  return {std::filesystem::path(file.name).filename(), std::move(file.records)};
}

}  // namespace

void run_demo(const std::optional<std::string>& file) {
  const demo::Board board = file ? read_board(*file) : built_in_board();
  catch_stop_signals();
  demo::tell_story(board);
}

}  // namespace ferry::cli
