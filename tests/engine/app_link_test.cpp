#include <future>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

/// Two documents whose transport is a plain call from one to the other.
struct Piped {
  Piped() {
    const auto transport_to = [this](std::optional<PeerLink>& far, Inbox<Error>& closings) {
      const auto send = [this, &far](std::string_view frame) {
        both_open.wait();
        std::ignore = far->receive(frame);
      };
      return Transport{send, closings.listener()};
    };
    at_ada = ada.open_link(transport_to(at_bo, ada_closings)).value();
    at_bo = bo.open_link(transport_to(at_ada, bo_closings)).value();
    opened.set_value();
  }
  Piped(const Piped&) = delete;
  Piped& operator=(const Piped&) = delete;
  ~Piped() {
    at_ada->close();
    at_bo->close();
  }

  std::promise<void> opened;
  std::shared_future<void> both_open = opened.get_future();
  Inbox<Error> ada_closings;
  Inbox<Error> bo_closings;
  Document ada = new_document("ada");
  Document bo = new_document();
  std::optional<PeerLink> at_ada;
  std::optional<PeerLink> at_bo;
};

}  // namespace

TEST_CASE_METHOD(Piped, "a link over the app's transport carries all that a peer link does") {
  const EditId edit = ada.transact([](Transaction& tx) {
                           tx.put({{"id", "task:1"}, {"photo", std::string(8 * limits::mib, 'x')}});
                           tx.counter("visits").add(1);
                         })
                          .value();
  REQUIRE(ada.set_presence("here"));
  REQUIRE(ada.wait_for_peers(patience));
  CHECK(bo.read(SharedKind::counter, "visits").value() == 1);
  CHECK(bo.presence().value().at(0).user == "ada");

  const Hosting hosting;
  hosting.sync(bo);
  CHECK(ada.wait_for_ruling(edit, patience).value().outcome == Outcome::commit);

  at_ada->close();
  await_status(ada, [](const Status& status) { return status.peers == 0; });
  check_error(at_ada->receive("\x90"), ErrorCode::closed, "closed");
}

TEST_CASE_METHOD(Piped,
                 "a bad frame from the app's transport ends the link, and both sides hear why") {
  REQUIRE(ada.wait_for_peers(patience));
  check_error(at_ada->receive("\xc1"), ErrorCode::invalid, "bad frame");
  check_error(Result<>(ada_closings.next()), ErrorCode::invalid, "bad frame");
  check_error(Result<>(bo_closings.next()), ErrorCode::invalid,
              "the other side closed the link: bad frame");
}

TEST_CASE("a transport that throws ends its link, and so does closing the document") {
  auto document = new_document();
  Inbox<Error> closings;
  const PeerLink broken =
      document
          .open_link({[](std::string_view) { throw std::runtime_error("out of range"); },
                      closings.listener()})
          .value();
  check_error(Result<>(closings.next()), ErrorCode::network, "the transport failed: out of range");

  PeerLink sound = document.open_link({[](std::string_view) {}, closings.listener()}).value();
  REQUIRE(document.close());
  CHECK(closings.next().code == ErrorCode::closed);
  check_error(sound.receive("\x90"), ErrorCode::closed, "closed");
}

}  // namespace ferry::test
