// The least that an app would do. Its size, less that of the same with no Ferry, is what Ferry
// adds.
#ifdef WITH_FERRY
#include <ferry/ferry.hpp>

int main(int count, char** words) {
  if (count != 3) return 2;
  auto document = ferry::Document::open(words[1]);
  if (!document) return 1;
  const bool has_started =
      document->transact([](ferry::Transaction& tx) { tx.put({{"id", "task:1"}}); }) &&
      document->join_lan({.key = "the key of this app"}) && document->connect(words[2]);
  return has_started ? 0 : 1;
}
#else
int main() {}
#endif
