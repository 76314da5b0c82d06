// carry_state FILE [NAME]: loads the saved state in FILE if there is one, adds to it under NAME if
// that is given, saves it there, and prints all that it holds. scripts/arm64 runs it on both sides.

#include <fstream>
#include <iostream>
#include <limits>
#include <sstream>

#include <ferry/ferry.hpp>

namespace {

void add(ferry::Transaction& tx, const std::string& name) {
  tx.put({{"id", "machine:" + name},
          {"numbers", ferry::Array{-1, 255, 0.1, -1e300, std::numeric_limits<std::int64_t>::min()}},
          {"é", "😀"}});
  tx.text("route").insert(tx.text("route").size().code_points, "→ " + name);
  tx.list("stops").push_back(name);
  tx.map("seen").set(name, true);
  for (const char* value : {"é", "z", "😀"}) tx.set("sorted").add(value + name);
  tx.counter("debt").add(-3'000'000'000);
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 2) return 2;
  auto document = ferry::Document::open_in_memory().value();
  if (const std::ifstream file{arguments[1], std::ios::binary})
    document.load((std::ostringstream() << file.rdbuf()).str()).value();
  if (count > 2) {
    document.transact([&](ferry::Transaction& tx) { add(tx, arguments[2]); }).value();
    std::ofstream(arguments[1], std::ios::binary) << document.save().value();
  }
  using enum ferry::SharedKind;
  std::cout << ferry::Value(document.list().value()) << '\n';
  for (const auto& [kind, name] : {std::pair{text, "route"},
                                   {list, "stops"},
                                   {map, "seen"},
                                   {set, "sorted"},
                                   {counter, "debt"}})
    std::cout << document.read(kind, name).value() << '\n';
}
