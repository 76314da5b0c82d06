// What an app gives to `Document`, `Room` and the free functions.

#include <ferry/token.hpp>

#include "core/limits.hpp"
#include "core/message_pack.hpp"
#include "core/row_key.hpp"
#include "crdt/message.hpp"
#include "persist/lmdb_storage.hpp"
#include "tests/engine/fixtures.hpp"
#include "tests/limits/budget.hpp"

namespace ferry::test {
namespace {

using Edit = std::function<void(Transaction&)>;

/// Checks that an edit is refused in time, and takes the rest of its transaction with it.
void check_edit_refused(Document& document, const Edit& edit, ErrorCode code,
                        std::string_view words) {
  const Status before = document.status().value();
  const ReplicaCounters clock = document.vector_clock().value();
  const Edit with_more = [&](Transaction& tx) {
    tx.put({{"id", "witness:1"}});
    edit(tx);
  };
  check_refused([&] { return document.transact(with_more); }, code, words);
  CHECK_FALSE(document.get("witness:1").value());
  CHECK(document.status()->pending == before.pending);
  CHECK(document.status()->undecided == before.undecided);
  CHECK(document.vector_clock().value() == clock);
}

/// `edit_of` makes an edit of a size. That of the limit must pass, and that of one more must not.
void check_edit_limit(std::size_t limit, const std::function<Edit(std::size_t)>& edit_of,
                      ErrorCode code = ErrorCode::too_large) {
  Document document = new_document();
  check_edit_refused(document, edit_of(limit + 1), code, std::to_string(limit));
  CHECK(document.transact(edit_of(limit)));
}

Edit putting(Value record) {
  return [record = std::move(record)](Transaction& tx) { tx.put(record); };
}

std::string letters(std::size_t count) { return std::string(count, 'x'); }

TEST_CASE("a record's id, size and depth", "[id_bytes][record_bytes][depth]") {
  check_edit_limit(limits::id_bytes,
                   [](std::size_t size) { return putting({{"id", "t:" + letters(size - 2)}}); });
  check_edit_limit(limits::record_bytes,
                   [](std::size_t size) { return putting(record_of_size("t:1", size)); });
  check_edit_limit(limits::depth, [](std::size_t levels) {
    return putting({{"id", "t:1"}, {"deep", json(nested_arrays(levels - 1))}});
  });
}

TEST_CASE("a transaction's records", "[transaction_bytes]") {
  const auto edit_of = [](std::size_t size) -> Edit {
    constexpr std::size_t records = 8;
    constexpr std::size_t framing = 2 + (records * 6);
    std::vector<Value> parts;
    for (std::size_t index = 0; index < records; ++index) {
      const std::size_t share = (size - framing + index) / records;
      parts.push_back(record_of_size(fmt::format("t:{}", index), share));
    }
    return [parts](Transaction& tx) {
      for (const Value& record : parts) tx.put(record);
    };
  };
  Document document = Document::open_in_memory({.undo_depth = 0}).value();
  check_edit_refused(document, edit_of(limits::transaction_bytes + 1), ErrorCode::too_large,
                     fmt::format("the limit is {}", limits::transaction_bytes));
}

TEST_CASE("the name of a shared value or a linear text", "[shared_name_bytes]") {
  const bool is_linear = GENERATE(false, true);
  const auto edit_of = [is_linear](std::size_t size) -> Edit {
    return [is_linear, name = letters(size)](Transaction& tx) {
      is_linear ? tx.linear(name).insert(0, "a") : tx.text(name).insert(0, "a");
    };
  };
  check_edit_limit(limits::shared_name_bytes, edit_of, ErrorCode::invalid);
}

TEST_CASE("all of a document's shared data", "[shared_data_bytes]") {
  constexpr std::size_t parts = 64;
  const TempFolder folder;
  Document document = Document::open(folder.path(), {.undo_depth = 0}).value();
  const std::string part = letters(limits::shared_data_bytes / parts);
  const Edit add_part = [&](Transaction& tx) { tx.list("parts").push_back(part); };
  for (std::size_t count = 1; count < parts; ++count) {
    REQUIRE(document.transact(add_part));
    REQUIRE(document.flush());
  }
  check_edit_refused(document, add_part, ErrorCode::too_large, "bytes of shared data");
}

TEST_CASE("a linear text, and one edit of it", "[linear_text_bytes][linear_edit_bytes]") {
  check_edit_limit(limits::linear_text_bytes, [](std::size_t size) -> Edit {
    return [text = letters(size - 1)](Transaction& tx) {
      tx.linear("memo").insert(0, text);
      tx.linear("memo").insert(0, "a");
    };
  });
  check_edit_limit(limits::linear_edit_bytes, [](std::size_t size) -> Edit {
    constexpr std::size_t for_each_splice = 16;
    const std::size_t bytes = size - (3 * for_each_splice);
    return [text = letters(bytes / 3), last = letters((bytes / 3) + (bytes % 3))](Transaction& tx) {
      tx.linear("memo").insert(0, text);
      tx.linear("memo").erase(0, text.size());
      tx.linear("memo").insert(0, last);
    };
  });
}

TEST_CASE("the edits of a linear text that wait for the room", "[linear_undecided_edits]") {
  Document document = Document::open_in_memory({.undo_depth = 0}).value();
  const Edit retype = [](Transaction& tx) {
    LinearText text = tx.linear("memo");
    text.splice(0, text.size().code_points, text.str() == "a" ? "b" : "a");
  };
  for (std::size_t count = 0; count < limits::linear_undecided_edits; ++count) {
    document.transact(retype).value();
  }
  check_edit_refused(document, retype, ErrorCode::too_large, "waiting for the room");
}

TEST_CASE("the pushes that wait for the room", "[pending_pushes]") {
  // Making that many would take minutes, so the store is only told that it has them.
  const TempFolder folder;
  const RowChanges head = {
      {row_key(Table::pending_head),
       PackWriter().array(2).number(limits::pending_pushes - 1).number(0).take()}};
  const RowBatch batch{"", std::make_shared<const RowChanges>(head)};
  persist::open_lmdb_storage(folder.path(), {})->commit({&batch, 1});

  Document document = Document::open(folder.path()).value();
  put(document, {{"id", "t:1"}});
  check_edit_refused(document, putting({{"id", "t:2"}}), ErrorCode::too_large,
                     "waiting for the room");
}

/// It follows a message that never comes.
std::string early_message(std::uint64_t number, const std::string& text) {
  crdt::MessageWriter writer({ReplicaId{7}, Counter{number + 2}}, {});
  writer.add({SharedKind::text, "notes", crdt::Insert{{{}, crdt::Side::right}, text}});
  return writer.finish();
}

TEST_CASE("messages that come early", "[early_messages][early_message_bytes]") {
  const std::string text = letters(GENERATE(std::size_t{1}, limits::mib));
  const TempFolder folder;
  Document document = Document::open(folder.path()).value();
  std::size_t bytes = 0;
  std::string message = early_message(0, text);
  for (std::size_t held = 0;
       held < limits::early_messages && bytes + message.size() <= limits::early_message_bytes;
       message = early_message(++held, text)) {
    document.receive(message).value();
    bytes += message.size();
    if (text.size() > 1 || held % 50'000 == 0) document.flush().value();
  }
  check_refused([&] { return document.receive(message); }, ErrorCode::too_large, "is early");
  CHECK(document.vector_clock()->empty());
}

TEST_CASE("a message of shared data", "[transaction_bytes]") {
  Document document = new_document();
  const std::string message = early_message(0, letters(limits::transaction_bytes));
  check_refused([&] { return document.receive(message); }, ErrorCode::too_large,
                std::to_string(limits::transaction_bytes));
}

/// `call` takes a size. It must pass with that of the limit, and fail in time with one more.
template <class Call>
void check_call_limit(std::size_t limit, ErrorCode code, const Call& call) {
  check_refused([&] { return call(limit + 1); }, code, std::to_string(limit));
  CHECK(call(limit));
}

TEST_CASE("a user, a mark and presence", "[user_bytes][mark_bytes][presence_bytes]") {
  check_call_limit(limits::user_bytes, ErrorCode::invalid, [](std::size_t size) {
    return Document::open_in_memory({.user = letters(size)});
  });
  Document document = new_document();
  check_call_limit(limits::mark_bytes, ErrorCode::too_large,
                   [&](std::size_t size) { return document.mark(letters(size)); });
  check_call_limit(limits::presence_bytes, ErrorCode::too_large,
                   [&](std::size_t size) { return document.set_presence(text_of_size(size)); });
}

TEST_CASE("a room's name, its address and its messages",
          "[room_name_bytes][url_bytes][custom_message_bytes]") {
  Hosting hosting;
  check_call_limit(limits::room_name_bytes, ErrorCode::invalid,
                   [&](std::size_t size) { return hosting.server.room(letters(size)); });
  Room room = hosting.server.room("site").value();
  check_call_limit(limits::custom_message_bytes, ErrorCode::too_large,
                   [&](std::size_t size) { return room.send(text_of_size(size)); });
  Document document = new_document();
  check_call_limit(limits::url_bytes, ErrorCode::invalid, [&](std::size_t size) {
    const std::string start = hosting.url() + '?';
    return document.connect(start + letters(size - start.size()));
  });
  CHECK(document.wait_for_room(patience));
}

TEST_CASE("JSON's depth, and a schema", "[json_depth][schema_bytes]") {
  CHECK(parse_json(nested_arrays(limits::json_depth)));
  for (const std::size_t levels : {limits::json_depth + 1, limits::mib}) {
    const std::string text = nested_arrays(levels);
    check_refused([&] { return parse_json(text); }, ErrorCode::too_large, "nested too deeply");
  }
  check_call_limit(limits::schema_bytes, ErrorCode::too_large, [](std::size_t size) {
    return parse_schema(fmt::format("{:{}}", R"({"version": 1, "types": {"t": {}}})", size));
  });
}

TEST_CASE("a key and a secret", "[shortest_key_characters][shortest_secret_bytes]") {
  Document document = new_document();
  const auto listen = [&](std::size_t size) {
    return document.listen("127.0.0.1:0", {letters(size)});
  };
  check_refused([&] { return listen(limits::shortest_key_characters - 1); }, ErrorCode::invalid,
                "too short");
  CHECK(listen(limits::shortest_key_characters));

  const auto sign = [](std::size_t size) {
    return make_token(letters(size), "site", {"ada", false, std::chrono::system_clock::now()});
  };
  check_refused([&] { return sign(limits::shortest_secret_bytes - 1); }, ErrorCode::invalid,
                "needs 16 or more");
  CHECK(sign(limits::shortest_secret_bytes));
}

}  // namespace
}  // namespace ferry::test
