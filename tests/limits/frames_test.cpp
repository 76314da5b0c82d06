// What another device gives to a document: frames over the app's transport, and saved states.

#include "core/hash.hpp"
#include "core/limits.hpp"
#include "crdt/envelope.hpp"
#include "rebase/ruling.hpp"
#include "tests/engine/fixtures.hpp"
#include "tests/limits/budget.hpp"
#include "tests/limits/forged_bytes.hpp"

namespace ferry::test {
namespace {

struct Listening {
  Listening() { link.receive(hello_frame()).value(); }

  /// Sends a message in as many chunks as it takes.
  Result<> receive_in_chunks(std::string_view message) {
    for (std::size_t at = 0; at < message.size(); at += limits::chunk_bytes) {
      const std::string part = compress(message.substr(at, limits::chunk_bytes));
      if (Result<> taken = link.receive(chunk_of(message.size(), part)); !taken) return taken;
    }
    return {};
  }

  void check_untouched() const {
    CHECK(document.list()->empty());
    CHECK(document.vector_clock()->empty());
    CHECK(document.presence()->empty());
  }

  Document document = new_document();
  PeerLink link = document.open_link({.send = [](std::string_view /*frame*/) {}}).value();
};

void check_frame_refused(const std::string& frame, ErrorCode code, std::string_view words) {
  Listening device;
  check_refused([&] { return device.link.receive(frame); }, code, words);
  device.check_untouched();
}

void check_frame_limit(std::size_t limit, ErrorCode code, std::string_view words,
                       const std::function<std::string(std::size_t)>& frame_for) {
  check_frame_refused(frame_for(limit + 1), code, words);
  CHECK(Listening().link.receive(frame_for(limit)));
}

TEST_CASE("a frame, a chunk and the size that a message declares",
          "[frame_bytes][chunk_bytes][message_to_device_bytes]") {
  check_frame_refused(std::string(limits::frame_bytes + 1, '\0'), ErrorCode::too_large,
                      std::to_string(limits::frame_bytes));
  check_frame_limit(limits::chunk_bytes, ErrorCode::invalid, std::to_string(limits::chunk_bytes),
                    [](auto size) { return chunk_of(limits::mib, compressed_run(0, size, size)); });
  check_frame_limit(limits::message_to_device_bytes, ErrorCode::too_large,
                    std::to_string(limits::message_to_device_bytes),
                    [](std::size_t size) { return chunk_of(size, compress("a")); });
}

TEST_CASE("a chunk that unpacks to gigabytes", "[chunk_bytes]") {
  constexpr std::size_t size = 2'000 * limits::mib;
  check_frame_refused(chunk_of(size, compressed_run(0, size, size)), ErrorCode::invalid,
                      std::to_string(limits::chunk_bytes));
  check_frame_refused(chunk_of(size, compressed_run(0, size, 1)), ErrorCode::invalid, "Zstandard");
}

TEST_CASE("headers that ask for gigabytes, or nest too deeply", "[json_depth]") {
  for (const char header : {'\xc6', '\xdb', '\xdd', '\xdf'}) {
    check_frame_refused(start_of<engine::Pushes>().take() + header + "\xff\xff\xff\xff",
                        ErrorCode::invalid, "cut short");
  }
  check_frame_refused(std::string(limits::json_depth + 1, '\x91') + '\0', ErrorCode::too_large,
                      "nested too deeply");
}

engine::PresenceNews presence_of(std::size_t entries, const Value& value) {
  engine::PresenceNews news;
  while (news.entries.size() < entries) {
    news.entries.push_back({ReplicaId{news.entries.size() + 1}, Counter{1}, {}, "bo", value});
  }
  return news;
}

TEST_CASE("the presence of others", "[presence_bytes][presence_entries]") {
  check_frame_limit(limits::presence_bytes, ErrorCode::invalid, "presence is too large",
                    [](std::size_t size) { return frame_of(presence_of(1, text_of_size(size))); });

  Listening device;
  const WithinASecond budget;
  CHECK(device.link.receive(frame_of(presence_of(limits::presence_entries + 1, true))));
  CHECK(device.document.presence()->size() == limits::presence_entries);
}

/// Confirmed state with no records, of which only the history and the refusals matter.
std::string snapshot_frame(std::size_t terms, std::size_t refusal_bytes) {
  PackWriter out = start_of<rebase::Delta>();
  out.array(9).nil();
  rebase::Standing{{Term{terms}, Clock{terms}}}.write(out);
  out.array(2).number(1).array(terms);
  for (std::size_t term = 1; term <= terms; ++term) out.array(2).number(term).number(term);
  rebase::RefusalNote note;
  note.last = {ReplicaId{7}, Counter{1}};
  note.ruling = {Outcome::discard, Reason::invalid, std::string(refusal_bytes, 'x')};
  out.number(0).number(0).array(0).array(0).array(0);
  return out.array(1).array(2).number(1).binary(pack(note)).take();
}

TEST_CASE("a room's terms, and what a refusal says", "[terms][refusal_message_bytes]") {
  check_frame_limit(limits::terms, ErrorCode::invalid, "too many terms",
                    [](std::size_t terms) { return snapshot_frame(terms, 1); });
  check_frame_limit(limits::refusal_message_bytes, ErrorCode::invalid, "longer than 512 bytes",
                    [](std::size_t size) { return snapshot_frame(1, size); });
}

/// A batch of one push, which puts a record with this packed field.
std::string push_frame(const std::string& field) {
  PackWriter out = start_of<engine::Pushes>();
  out.array(2).number(0).array(6).array(3).number(7).string("bo").number(0);
  out.number(1).number(1).number(1).map(1).string("t:1").array(2).number(0);
  return out.map(2).string("id").string("t:1").string("x").take() + field +
         PackWriter().array(0).take();
}

TEST_CASE("a push from a peer", "[transaction_bytes]") {
  // Nulls are the worst case, as each takes one byte here and many in memory.
  const bool is_of_nulls = GENERATE(false, true);
  CAPTURE(is_of_nulls);
  constexpr std::size_t size = limits::transaction_bytes;
  const std::string message =
      push_frame(is_of_nulls ? PackWriter().array(size).take().append(size, '\xc0')
                             : pack(text_of_size(size)));
  Listening device;
  check_refused([&] { return device.receive_in_chunks(message); }, ErrorCode::too_large,
                std::to_string(limits::transaction_bytes));
  device.check_untouched();
  CHECK(Listening().receive_in_chunks(push_frame(pack(1))));
}

std::string saved_state(crdt::StateKind kind, std::string_view compressed) {
  crdt::ByteWriter out;
  out.plain("ferry").fixed(crdt::format_version, 1).fixed(static_cast<std::uint64_t>(kind), 1);
  return out.plain(compressed).fixed(hash_bytes(out.bytes())).take();
}

TEST_CASE("a saved state is refused before it is unpacked",
          "[shared_state_bytes][message_to_device_bytes]") {
  Listening device;
  for (const auto& [kind, limit] :
       {std::pair(crdt::StateKind::shared, limits::shared_state_bytes),
        std::pair(crdt::StateKind::document, limits::message_to_device_bytes)}) {
    const std::string bomb = saved_state(kind, compressed_run(0, limit + 1, limit + 1));
    check_refused([&] { return device.document.load(bomb); }, ErrorCode::invalid,
                  std::to_string(limit));
    const std::string boast = saved_state(kind, compressed_run(0, 1, limit));
    check_refused([&] { return device.document.load(boast); }, ErrorCode::invalid,
                  "too short for the");
  }
  device.check_untouched();
}

}  // namespace
}  // namespace ferry::test
