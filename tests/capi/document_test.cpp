#include <array>

#include "tests/capi/handles.hpp"

namespace ferry::test {
namespace {

constexpr std::array<const char*, 3> size_w{"size", "w", nullptr};
constexpr std::array<const char*, 2> tags{"tags", nullptr};

TEST_CASE("C edits, guards and undoes records, which outlive a restart") {
  const TempFolder folder;
  const Options options;
  ok(ferry_options_set_user(options, "ada"));
  Device device;
  ferry_document_free(device);
  ok(ferry_open(folder.path().c_str(), options, &device.handle));
  device.put(R"({"id": "task:1", "tags": ["a"]})");
  CHECK(text_from(ferry_mark, device.handle, "start") == "start");
  device
      .edit([](ferry_tx* tx) {
        ferry_tx_expect(tx, "task:1", tags.data(), R"(["a"])");
        ferry_tx_expect_absent(tx, "task:2", nullptr);
        ferry_tx_assign(tx, "task:1", size_w.data(), "2.5");
        ferry_tx_append(tx, "task:1", tags.data(), R"(["b"])");
        CHECK(taken(ferry_tx_get(tx, "task:1")) ==
              R"({"id":"task:1","size":{"w":2.5},"tags":["a","b"]})");
        ferry_tx_unset(tx, "task:1", tags.data());
        const auto unrecorded = [](void*, ferry_tx* in) {
          ferry_tx_put(in, R"({"id": "seen:1"})");
        };
        ferry_tx_in_mode(tx, FERRY_HISTORY_IGNORE, unrecorded, nullptr);
      })
      .value();
  ok(ferry_undo(device));
  CHECK(text_from(ferry_list, device.handle, nullptr) ==
        R"([{"id":"seen:1"},{"id":"task:1","tags":["a"]}])");
  ok(ferry_redo(device));
  ok(ferry_mark(device, "gesture", nullptr));
  device.edit([](ferry_tx* tx) { ferry_tx_remove(tx, "task:1"); }).value();
  CHECK(text_from(ferry_get, device.handle, "task:1") == "nothing");
  ok(ferry_bail_to_mark(device, "gesture"));
  ok(ferry_clear_history(device));
  CHECK(json(text_from(ferry_status, device.handle))["can_undo"] == false);

  Owned<ferry_document, ferry_document_free> again;
  check_error(result_of(ferry_open(folder.path().c_str(), nullptr, &again.handle)),
              ErrorCode::locked, "");
  ok(ferry_close(device));
  check_error(result_of(ferry_flush(device)), ErrorCode::closed, "closed");
  ok(ferry_open(folder.path().c_str(), nullptr, &again.handle));
  CHECK(text_from(ferry_list, again.handle, "task") == R"([{"id":"task:1","size":{"w":2.5}}])");
  CHECK(json(text_from(ferry_status, again.handle))["user"] == "ada");
}

TEST_CASE("C reads and edits each kind of shared value, and linear text") {
  const Device device;
  device
      .edit([](ferry_tx* tx) {
        ferry_text_splice(tx, "t", 0, 0, "😀\0b", 6);
        const std::string cursor = taken(ferry_text_cursor(tx, "t", 1, FERRY_BIAS_RIGHT));
        ferry_text_splice(tx, "t", 1, 0, "a", 1);
        ferry_offset at{};
        CHECK(ferry_text_locate(tx, "t", cursor.c_str(), &at));
        CHECK(at.utf8 == 5);
        CHECK(ferry_text_size(tx, "t").utf16 == 5);
        CHECK(ferry_text_offset(tx, "t", 2, FERRY_UTF16).code_points == 1);

        ferry_list_splice(tx, "l", 0, 0, "[1, 2, 3]");
        ferry_list_splice(tx, "l", 0, 1, "[]");
        CHECK(ferry_list_size(tx, "l") == 2);
        CHECK(taken(ferry_list_at(tx, "l", 1)) == "3");
        for (const char* key : {"a", "b"}) ferry_map_set(tx, "m", key, "null");
        ferry_map_erase(tx, "m", "b");
        CHECK(taken(ferry_map_get(tx, "m", "a")) == "null");
        CHECK(taken(ferry_map_get(tx, "m", "b")) == "nothing");
        CHECK(taken(ferry_map_get_all(tx, "m", "a")) == "[null]");
        for (const char* value : {"1", "2"}) ferry_set_add(tx, "s", value);
        ferry_set_erase(tx, "s", "1");
        CHECK(ferry_set_contains(tx, "s", "2"));
        ferry_counter_add(tx, "c", -4);

        ferry_linear_splice(tx, "dose", 0, 0, "5 mg", 4);
        const std::string key = taken(ferry_linear_attach(tx, "dose", "true"));
        CHECK(taken(ferry_linear_attachment(tx, "dose", key.c_str())) == "true");
        ferry_linear_select(tx, "dose", 0, 1);
        CHECK(ferry_linear_size(tx, "dose").code_points == 4);
        CHECK(taken(ferry_linear_selections(tx, "dose")) ==
              R"({"others":[],"own":{"from":0,"to":1}})");
        CHECK(taken(ferry_linear_history(tx, "dose", 0)) == R"({"edits":[],"length":0})");
      })
      .value();

  const auto [kind, name, value] =
      GENERATE(table<int, const char*, std::string>({{FERRY_TEXT, "t", R"("😀a\u0000b")"},
                                                     {FERRY_LIST, "l", "[2,3]"},
                                                     {FERRY_MAP, "m", R"({"a":null})"},
                                                     {FERRY_SET, "s", "[2]"},
                                                     {FERRY_COUNTER, "c", "-4"},
                                                     {FERRY_LINEAR, "dose", R"("5 mg")"}}));
  CHECK(text_from(ferry_read, device.handle, kind, name) == value);
  std::string inside;
  device.edit([&, k = kind, n = name](ferry_tx* tx) { inside = taken(ferry_tx_read(tx, k, n)); })
      .value();
  CHECK(inside == value);
}

TEST_CASE("a bad argument from C is an error that names it, and nothing is half applied") {
  const Device device;
  const auto fails = [&](void (*step)(ferry_tx*), ErrorCode code, std::string_view words) {
    const auto edit = [&](ferry_tx* tx) {
      ferry_tx_put(tx, R"({"id": "task:1"})");
      step(tx);
      CHECK(ferry_tx_failed(tx));
      CHECK(ferry_tx_get(tx, "task:1") == nullptr);
    };
    check_error(device.edit(edit), code, words);
  };
  using enum ErrorCode;
  fails([](ferry_tx* tx) { ferry_tx_put(tx, "{"); }, invalid, "line 1");
  fails([](ferry_tx* tx) { ferry_tx_remove(tx, nullptr); }, invalid, "id is null");
  fails([](ferry_tx* tx) { ferry_list_splice(tx, "l", 0, 0, "1"); }, invalid, "must be an array");
  fails([](ferry_tx* tx) { ferry_text_splice(tx, "t", 0, 0, nullptr, 1); }, invalid, "is null");
  fails([](ferry_tx* tx) { ferry_text_splice(tx, "t", 0, 0, "\xff", 1); }, invalid, "UTF-8");
  fails([](ferry_tx* tx) { CHECK(ferry_list_at(tx, "l", 0) == nullptr); }, invalid, "");
  fails([](ferry_tx* tx) { ferry_tx_read(tx, 9, "t"); }, invalid, "9 is no kind");
  fails([](ferry_tx* tx) { ferry_tx_expect(tx, "a:b", tags.data(), "1"); }, guard_failed, "");
  fails([](ferry_tx* tx) { ferry_tx_abort(tx, "no"); }, aborted, "no");
  check_error(device.edit([](ferry_tx*) { throw std::runtime_error("thrown"); }), aborted,
              "thrown");
  CHECK(text_from(ferry_list, device.handle, nullptr) == "[]");

  check_error(result_of(ferry_flush(nullptr)), invalid, "document is null");
  check_error(result_of(ferry_get(device, "a:b", nullptr)), invalid, "result is null");
  check_error(result_of(ferry_load(device, as_bytes("junk"), 4)), invalid, "");
  check_error(result_of(ferry_updates_since(device, R"({"1": 1})", Texts::take_update, nullptr)),
              invalid, "hex digits");
  CHECK(text_from(ferry_quote, "a\"b") == R"("a\"b")");
  CHECK(ferry_version() == version());
}

TEST_CASE("a context is released once: when its listener has gone, or its call has failed") {
  int releases = 0;
  const ferry_context counted{&releases, [](void* data) { ++*static_cast<int*>(data); }};
  const auto ignore = [](void*, const char*) {};
  const Device device;
  {
    Listening listening;
    ok(ferry_on_status(device, ignore, counted, &listening.handle));
    CHECK(releases == 0);
  }
  CHECK(releases == 1);
  Listening none;
  check_error(result_of(ferry_on_status(device, nullptr, counted, &none.handle)),
              ErrorCode::invalid, "listener");
  ok(ferry_close(device));
  check_error(result_of(ferry_on_refusal(device, ignore, counted, &none.handle)), ErrorCode::closed,
              "");
  CHECK(releases == 3);
}

TEST_CASE("C's listeners run on its executor, also with a shared runtime") {
  Inbox<ferry_task*> tasks;
  Texts changes;
  const Options options;
  const auto execute = [](void* data, ferry_task* task) {
    static_cast<Inbox<ferry_task*>*>(data)->listener()(task);
  };
  ok(ferry_options_set_executor(options, execute, {&tasks, nullptr}));
  ferry_runtime* runtime = nullptr;
  ok(ferry_runtime_start(&runtime));
  ok(ferry_options_set_runtime(options, runtime));
  ferry_runtime_free(runtime);

  const Device device(options);
  Listening listening;
  ok(ferry_on_change(device, nullptr, Texts::take, changes.context(), &listening.handle));
  device.put(R"({"id": "task:1"})");
  ferry_task* task = tasks.next();
  CHECK(changes.empty());
  ferry_task_run(task);
  CHECK(json(changes.next())["added"] == json(R"({"task:1": {"id": "task:1"}})"));
}

TEST_CASE("a schema from C validates and migrates with C's functions") {
  const TempFolder folder;
  {
    Document old = Document::open(folder.path(), {.schema = Schema{1, {{"task", {}}}}}).value();
    put(old, {{"id", "task:1"}});
  }
  const Options options;
  const auto validate = [](void*, const char* record, ferry_answer* answer) {
    if (json(record)["new"] != true) ferry_answer_fail(answer, "must be new");
  };
  const auto up = [](void*, const char*, ferry_answer* answer) {
    ferry_answer_set(answer, R"({"id": "task:1", "new": true})");
  };
  const auto down = [](void*, const char*, ferry_answer* answer) {
    ferry_answer_set(answer, R"({"id": "task:1"})");
  };
  check_error(result_of(ferry_options_set_validator(options, "task", validate, {})),
              ErrorCode::misuse, "no schema");
  ok(ferry_options_set_schema(options, R"({"version": 2, "types": {"task": {}}})"));
  ok(ferry_options_set_validator(options, "task", validate, {}));
  ok(ferry_options_add_migration(options, 2, "task", up, down, {}));

  Device device;
  ferry_document_free(std::exchange(device.handle, nullptr));
  ok(ferry_open(folder.path().c_str(), options, &device.handle));
  CHECK(text_from(ferry_get, device.handle, "task:1") == R"({"id":"task:1","new":true})");
  check_error(device.edit([](ferry_tx* tx) { ferry_tx_put(tx, R"({"id": "task:2"})"); }),
              ErrorCode::invalid, "must be new");
}

TEST_CASE("C moves saved states and messages by its own means") {
  Texts sent;
  Texts missing;
  const Device source;
  Listening sending;
  ok(ferry_on_send(source, Texts::take_update, sent.context(), &sending.handle));
  source.put(R"({"id": "task:1"})");
  const auto count = [&] {
    source.edit([](ferry_tx* tx) { ferry_counter_add(tx, "c", 1); }).value();
  };
  count();

  const Device copy;
  const bool is_whole = GENERATE(false, true);
  uint8_t* bytes = nullptr;
  size_t size = 0;
  ok((is_whole ? ferry_save : ferry_save_shared)(source, &bytes, &size));
  ok(ferry_load(copy, bytes, size));
  ferry_free(bytes);
  CHECK((text_from(ferry_get, copy.handle, "task:1") != "nothing") == is_whole);

  count();
  ok(ferry_updates_since(source, text_from(ferry_vector_clock, copy.handle).c_str(),
                         Texts::take_update, &missing));
  const std::string message = missing.next();
  sent.next();
  CHECK(sent.next() == message);
  Listening updating;
  ok(ferry_on_update(copy, Texts::take_update, missing.context(), &updating.handle));
  ok(ferry_receive(copy, as_bytes(message), message.size()));
  CHECK(missing.next() == message);
  CHECK(text_from(ferry_read, copy.handle, FERRY_COUNTER, "c") == "2");
}

}  // namespace
}  // namespace ferry::test
