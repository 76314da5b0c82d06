#include "capi/boundary.hpp"
#include "forms/json_forms.hpp"

struct ferry_tx {
  ferry::Transaction& transaction;
  bool is_out_of_memory = false;
};

namespace ferry::capi {

static_assert(FERRY_HISTORY_IGNORE == static_cast<int>(HistoryMode::ignore));
static_assert(FERRY_COUNTER == static_cast<int>(SharedKind::counter));
static_assert(FERRY_UTF16 == static_cast<int>(TextUnit::utf16));
static_assert(FERRY_BIAS_RIGHT == static_cast<int>(Cursor::Bias::right));

namespace {

/// Runs one call of a transaction, which fails if that throws.
template <class Work, class Returned = std::invoke_result_t<Work, Transaction&>>
Returned within(ferry_tx* tx, Work work) noexcept {
  if (ferry_tx_failed(tx)) return Returned();
  try {
    if constexpr (std::is_same_v<Returned, char*>) {
      char* text = work(tx->transaction);
      if (!tx->transaction.failed()) return text;
      ferry_free(text);
    } else {
      return work(tx->transaction);
    }
  } catch (...) {
    try {
      tx->transaction.fail(current_error());
    } catch (...) {
      tx->is_out_of_memory = true;
    }
  }
  return Returned();
}

HistoryMode mode_in(int history) { return choice_in(history, HistoryMode::ignore, "history mode"); }
SharedKind kind_in(int kind) {
  return choice_in(kind, SharedKind::counter, "kind of shared value");
}

Array items_in(const char* json) {
  const Value items = json_in(json);
  if (!items.is_array()) refuse("the items to insert must be an array");
  return items.as_array();
}

ferry_offset offset_out(TextOffset offset) {
  return {offset.code_points, offset.utf8, offset.utf16};
}

Value read_whole(Transaction& in, int kind, const std::string& name) {
  if (kind == FERRY_LINEAR) return in.linear(name).str();
  switch (kind_in(kind)) {
    case SharedKind::text: return in.text(name).str();
    case SharedKind::list: return in.list(name).items();
    case SharedKind::map: return in.map(name).entries();
    case SharedKind::set: return in.set(name).values();
    case SharedKind::counter: return in.counter(name).value();
  }
  return nullptr;
}

}  // namespace

extern "C" {

ferry_error* ferry_read(ferry_document* document, int kind, const char* name, char** json) {
  return giving(json, [&] {
    const std::string named = text_in(name, "name");
    if (kind != FERRY_LINEAR) return json_out(of(document).read(kind_in(kind), named).value());
    Value text;
    of(document).transact([&](Transaction& in) { text = read_whole(in, kind, named); }).value();
    return json_out(text);
  });
}

ferry_error* ferry_transact(ferry_document* document, int history, ferry_edit edit, void* data,
                            ferry_edit_id* id) {
  return guarded([&] {
    given(edit, "edit");
    const auto run = [&](Transaction& in) {
      ferry_tx tx{in};
      edit(data, &tx);
      if (tx.is_out_of_memory) throw std::bad_alloc();
    };
    const EditId made = of(document).transact(run, mode_in(history)).value();
    if (id != nullptr) *id = {made.replica, made.counter};
  });
}

bool ferry_tx_failed(ferry_tx* tx) {
  return tx == nullptr || tx->is_out_of_memory || tx->transaction.failed();
}

void ferry_tx_in_mode(ferry_tx* tx, int history, ferry_edit edit, void* data) {
  within(tx, [&](Transaction& in) {
    in.in_mode(mode_in(history), [&] { given(edit, "edit")(data, tx); });
  });
}

void ferry_tx_abort(ferry_tx* tx, const char* message) {
  within(tx, [&](Transaction& in) { in.abort(text_or_empty(message)); });
}

char* ferry_tx_get(ferry_tx* tx, const char* id) {
  return within(tx, [&](Transaction& in) { return json_or_null(in.get(text_in(id, "id"))); });
}

void ferry_tx_put(ferry_tx* tx, const char* json) {
  within(tx, [&](Transaction& in) { in.put(json_in(json)); });
}

void ferry_tx_assign(ferry_tx* tx, const char* id, const char* const* path, const char* json) {
  within(tx, [&](Transaction& in) { in.assign(text_in(id, "id"), texts_in(path), json_in(json)); });
}

void ferry_tx_append(ferry_tx* tx, const char* id, const char* const* path, const char* json) {
  within(tx, [&](Transaction& in) { in.append(text_in(id, "id"), texts_in(path), json_in(json)); });
}

void ferry_tx_expect(ferry_tx* tx, const char* id, const char* const* path, const char* json) {
  within(tx, [&](Transaction& in) { in.expect(text_in(id, "id"), texts_in(path), json_in(json)); });
}

void ferry_tx_unset(ferry_tx* tx, const char* id, const char* const* path) {
  within(tx, [&](Transaction& in) { in.unset(text_in(id, "id"), texts_in(path)); });
}

void ferry_tx_expect_absent(ferry_tx* tx, const char* id, const char* const* path) {
  within(tx, [&](Transaction& in) { in.expect_absent(text_in(id, "id"), texts_in(path)); });
}

void ferry_tx_remove(ferry_tx* tx, const char* id) {
  within(tx, [&](Transaction& in) { in.remove(text_in(id, "id")); });
}

char* ferry_tx_read(ferry_tx* tx, int kind, const char* name) {
  return within(
      tx, [&](Transaction& in) { return json_out(read_whole(in, kind, text_in(name, "name"))); });
}

void ferry_text_splice(ferry_tx* tx, const char* name, size_t at, size_t remove, const char* insert,
                       size_t size) {
  within(tx, [&](Transaction& in) {
    in.text(text_in(name, "name")).splice(at, remove, bytes_in(insert, size));
  });
}

ferry_offset ferry_text_size(ferry_tx* tx, const char* name) {
  return within(tx,
                [&](Transaction& in) { return offset_out(in.text(text_in(name, "name")).size()); });
}

ferry_offset ferry_text_offset(ferry_tx* tx, const char* name, size_t count, int unit) {
  return within(tx, [&](Transaction& in) {
    return offset_out(
        in.text(text_in(name, "name")).offset(count, choice_in(unit, TextUnit::utf16, "unit")));
  });
}

char* ferry_text_cursor(ferry_tx* tx, const char* name, size_t at, int bias) {
  return within(tx, [&](Transaction& in) {
    return text_out(in.text(text_in(name, "name"))
                        .cursor(at, choice_in(bias, Cursor::Bias::right, "bias"))
                        .text);
  });
}

bool ferry_text_locate(ferry_tx* tx, const char* name, const char* cursor, ferry_offset* offset) {
  return within(tx, [&](Transaction& in) {
    const auto found = in.text(text_in(name, "name")).locate({text_in(cursor, "cursor")});
    if (found) given(offset, "offset") = offset_out(*found);
    return found.has_value();
  });
}

void ferry_list_splice(ferry_tx* tx, const char* name, size_t at, size_t remove, const char* json) {
  within(tx, [&](Transaction& in) {
    in.list(text_in(name, "name")).splice(at, remove, items_in(json));
  });
}

size_t ferry_list_size(ferry_tx* tx, const char* name) {
  return within(tx, [&](Transaction& in) { return in.list(text_in(name, "name")).size(); });
}

char* ferry_list_at(ferry_tx* tx, const char* name, size_t index) {
  return within(
      tx, [&](Transaction& in) { return json_out(in.list(text_in(name, "name")).at(index)); });
}

void ferry_map_set(ferry_tx* tx, const char* name, const char* key, const char* json) {
  within(tx, [&](Transaction& in) {
    in.map(text_in(name, "name")).set(text_in(key, "key"), json_in(json));
  });
}

void ferry_map_erase(ferry_tx* tx, const char* name, const char* key) {
  within(tx, [&](Transaction& in) { in.map(text_in(name, "name")).erase(text_in(key, "key")); });
}

char* ferry_map_get(ferry_tx* tx, const char* name, const char* key) {
  return within(tx, [&](Transaction& in) {
    return json_or_null(in.map(text_in(name, "name")).get(text_in(key, "key")));
  });
}

char* ferry_map_get_all(ferry_tx* tx, const char* name, const char* key) {
  return within(tx, [&](Transaction& in) {
    return json_out(in.map(text_in(name, "name")).get_all(text_in(key, "key")));
  });
}

void ferry_set_add(ferry_tx* tx, const char* name, const char* json) {
  within(tx, [&](Transaction& in) { in.set(text_in(name, "name")).add(json_in(json)); });
}

void ferry_set_erase(ferry_tx* tx, const char* name, const char* json) {
  within(tx, [&](Transaction& in) { in.set(text_in(name, "name")).erase(json_in(json)); });
}

bool ferry_set_contains(ferry_tx* tx, const char* name, const char* json) {
  return within(
      tx, [&](Transaction& in) { return in.set(text_in(name, "name")).contains(json_in(json)); });
}

void ferry_counter_add(ferry_tx* tx, const char* name, int64_t amount) {
  within(tx, [&](Transaction& in) { in.counter(text_in(name, "name")).add(amount); });
}

void ferry_linear_splice(ferry_tx* tx, const char* name, size_t at, size_t remove,
                         const char* insert, size_t size) {
  within(tx, [&](Transaction& in) {
    in.linear(text_in(name, "name")).splice(at, remove, bytes_in(insert, size));
  });
}

ferry_offset ferry_linear_size(ferry_tx* tx, const char* name) {
  return within(
      tx, [&](Transaction& in) { return offset_out(in.linear(text_in(name, "name")).size()); });
}

char* ferry_linear_attach(ferry_tx* tx, const char* name, const char* json) {
  return within(tx, [&](Transaction& in) {
    return text_out(in.linear(text_in(name, "name")).attach(json_in(json)));
  });
}

char* ferry_linear_attachment(ferry_tx* tx, const char* name, const char* key) {
  return within(tx, [&](Transaction& in) {
    return json_or_null(in.linear(text_in(name, "name")).attachment(text_in(key, "key")));
  });
}

void ferry_linear_select(ferry_tx* tx, const char* name, size_t from, size_t to) {
  within(tx, [&](Transaction& in) { in.linear(text_in(name, "name")).select({from, to}); });
}

char* ferry_linear_selections(ferry_tx* tx, const char* name) {
  return within(tx, [&](Transaction& in) {
    return json_out(forms::selections_of(in.linear(text_in(name, "name"))));
  });
}

char* ferry_linear_history(ferry_tx* tx, const char* name, uint64_t from) {
  return within(tx, [&](Transaction& in) {
    return json_out(forms::history_of(in.linear(text_in(name, "name")), from));
  });
}

}  // extern "C"
}  // namespace ferry::capi
