#include "core/hash.hpp"
#include "crdt/envelope.hpp"
#include "tests/crdt/replica.hpp"
#include "tests/simulation/shared_edits.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using crdt::Draft;

/// A replica, and a message and a saved state with every type in them that it has not had yet.
struct Offer {
  Offer() {
    simulation::Dice dice(1);
    const auto edit_much = [&](Draft& draft) {
      for (int count = 0; count < 15; ++count) make_random_shared_edits(dice, draft);
    };
    Replica author(1);
    base = author.edit(edit_much);
    author.id = ReplicaId{2};
    message = author.edit(edit_much);
    state = author.save();
    taker.take(base);
    before = taker.save();
  }

  void check_refused(const std::string& update, std::string_view words) {
    const Result<> taken = attempt([&] { taker.take(update); });
    REQUIRE_FALSE(taken);
    REQUIRE_THAT(taken.error().message, Catch::Matchers::Contains(std::string(words)));
    REQUIRE((taker.state().save() == before));
  }

  Replica taker{9};
  std::string base;
  std::string message;
  std::string state;
  std::string before;
};

std::string with_version(std::string bytes, std::size_t at, std::size_t checksum_bytes) {
  bytes[at] = 2;
  bytes.resize(bytes.size() - checksum_bytes);
  return crdt::ByteWriter().plain(bytes).fixed(hash_bytes(bytes), checksum_bytes).take();
}

}  // namespace

TEST_CASE_METHOD(
    Offer, "a message or a saved state that is cut, or has a byte changed, is refused whole") {
  for (const std::string& update : {message, state}) {
    for (std::size_t at = 0; at < update.size(); ++at) {
      check_refused(update.substr(0, at), "cut short or corrupted");
      std::string changed = update;
      changed[at] = static_cast<char>(changed[at] ^ 1);
      check_refused(changed, "cut short or corrupted");
    }
  }
}

TEST_CASE_METHOD(Offer, "a message or a saved state in a newer format is refused as such") {
  check_refused(with_version(message, 0, 4), "the message is in format 2");
  check_refused(with_version(state, 5, 8), "the saved state is in format 2");
}

TEST_CASE_METHOD(Offer,
                 "a wrong byte under a right checksum is refused whole, or gives a sound state") {
  const auto try_each_change = [&](const std::string& body, auto wrap) {
    for (std::size_t at = 0; at < body.size(); ++at) {
      for (const int flip : {1, 2, 0x40, 0x80}) {
        std::string changed = body;
        changed[at] = static_cast<char>(changed[at] ^ flip);
        Replica replica(9);
        replica.is_watching = true;
        replica.take(base);
        const bool is_taken = attempt([&] { replica.take(wrap(changed)); }).has_value();
        REQUIRE((is_taken || replica.state().save() == before));
        REQUIRE((simulation::view_of(crdt::State::decode(replica.state().save())) ==
                 simulation::view_of(replica.state())));
      }
    }
  };
  try_each_change(std::string(crdt::body_of_message(message)), crdt::wrap_message);
  try_each_change(crdt::unwrap_state(state, crdt::StateKind::shared), [](std::string_view body) {
    return crdt::wrap_state(crdt::StateKind::shared, body);
  });
}

TEST_CASE("an early message that proves to be forged does not bar the one that it waited for") {
  Replica ada(1);
  const std::string first = ada.splice(0, 0, "a");
  crdt::MessageWriter forged({ReplicaId{2}, Counter{1}}, {{ReplicaId{1}, Counter{1}}});
  forged.add({SharedKind::text, "text", crdt::IdRange{{ReplicaId{1}, 0}, 2}});
  const std::string message = forged.finish();
  Replica bo(3);
  bo.take(message);
  bo.take(first);
  CHECK(bo.text() == "a");
  check_fails([&] { bo.take(message); }, ErrorCode::invalid, "does not exist");
}

TEST_CASE("a bad edit is refused with the cause") {
  Replica ada(1);
  ada.splice(0, 0, "ab");
  ada.edit([](Draft& draft) { draft.add("n", std::numeric_limits<std::int64_t>::max()); });
  const auto check = [&](const std::function<void(Draft&)>& make, ErrorCode code,
                         std::string_view words) {
    check_fails([&] { ada.edit(make); }, code, words);
  };
  check([](Draft& d) { d.splice(SharedKind::text, "text", 3, 0, "x"); }, ErrorCode::invalid,
        "out of range");
  check([](Draft& d) { d.splice(SharedKind::text, "text", 1, std::string::npos, ""); },
        ErrorCode::invalid, "out of range");
  check([](Draft& d) { d.splice(SharedKind::text, "text", 0, 1, "\xf0\x9f"); }, ErrorCode::invalid,
        "UTF-8");
  check([](Draft& d) { d.splice(SharedKind::list, "l", 0, 0, Array{std::nan("")}); },
        ErrorCode::invalid, "finite");
  check([](Draft& d) { d.write_key("m", "\xff", 1); }, ErrorCode::invalid, "UTF-8");
  check([](Draft& d) { d.add(std::string(256, 'n'), 1); }, ErrorCode::invalid, "255 bytes");
  check([](Draft& d) { d.add("n", 1); }, ErrorCode::too_large, "64 bits");
  check([](Draft& d) { d.write_key("m", "k", std::string(limits::transaction_bytes, 'x')); },
        ErrorCode::too_large, "the transaction has");
  CHECK(ada.text() == "ab");
}

}  // namespace ferry::test
