#include "capi/boundary.hpp"
#include "forms/json_forms.hpp"

namespace ferry::capi {

namespace {

DocumentOptions options_or_none(const ferry_options* options) {
  return options == nullptr ? DocumentOptions() : options->options;
}

template <class Save>
ferry_error* saving(uint8_t** bytes, size_t* size, Save save) {
  return giving(bytes, [&] {
    size_t& saved_size = given(size, "size");
    const std::string saved = save().value();
    char* copy = text_out(saved);
    saved_size = saved.size();
    return reinterpret_cast<uint8_t*>(copy);
  });
}

}  // namespace

extern "C" {

ferry_error* ferry_open(const char* folder, const ferry_options* options,
                        ferry_document** document) {
  return giving(document, [&] {
    return new ferry_document{
        Document::open(text_in(folder, "folder"), options_or_none(options)).value()};
  });
}

ferry_error* ferry_open_in_memory(const ferry_options* options, ferry_document** document) {
  return giving(document, [&] {
    return new ferry_document{Document::open_in_memory(options_or_none(options)).value()};
  });
}

void ferry_document_free(ferry_document* document) { delete document; }

ferry_error* ferry_close(ferry_document* document) {
  return guarded([&] { of(document).close().value(); });
}

ferry_error* ferry_flush(ferry_document* document) {
  return guarded([&] { of(document).flush().value(); });
}

ferry_error* ferry_status(ferry_document* document, char** json) {
  return giving(json, [&] { return json_out(forms::json_form(of(document).status().value())); });
}

ferry_error* ferry_get(ferry_document* document, const char* id, char** json) {
  return giving(json, [&] { return json_or_null(of(document).get(text_in(id, "id")).value()); });
}

ferry_error* ferry_list(ferry_document* document, const char* type, char** json) {
  return giving(json, [&] { return json_out(of(document).list(text_or_empty(type)).value()); });
}

ferry_error* ferry_set_presence(ferry_document* document, const char* json) {
  return guarded([&] { of(document).set_presence(json_in(json)).value(); });
}

ferry_error* ferry_presence(ferry_document* document, char** json) {
  return giving(json, [&] { return json_out(forms::json_forms(of(document).presence().value())); });
}

ferry_error* ferry_mark(ferry_document* document, const char* id, char** made) {
  return guarded([&] {
    const std::string mark = of(document).mark(text_or_empty(id)).value();
    if (made != nullptr) *made = text_out(mark);
  });
}

ferry_error* ferry_undo(ferry_document* document) {
  return guarded([&] { of(document).undo().value(); });
}

ferry_error* ferry_redo(ferry_document* document) {
  return guarded([&] { of(document).redo().value(); });
}

ferry_error* ferry_bail(ferry_document* document) {
  return guarded([&] { of(document).bail().value(); });
}

ferry_error* ferry_clear_history(ferry_document* document) {
  return guarded([&] { of(document).clear_history().value(); });
}

ferry_error* ferry_bail_to_mark(ferry_document* document, const char* id) {
  return guarded([&] { of(document).bail_to_mark(text_in(id, "id")).value(); });
}

ferry_error* ferry_squash_to_mark(ferry_document* document, const char* id) {
  return guarded([&] { of(document).squash_to_mark(text_in(id, "id")).value(); });
}

ferry_error* ferry_wait_for_ruling(ferry_document* document, ferry_edit_id edit, int64_t timeout_ms,
                                   char** json) {
  return giving(json, [&] {
    const std::chrono::milliseconds timeout(timeout_ms);
    return json_out(forms::json_form(
        of(document).wait_for_ruling({edit.replica, edit.counter}, timeout).value()));
  });
}

ferry_error* ferry_refusals(ferry_document* document, char** json) {
  return giving(json, [&] { return json_out(forms::json_forms(of(document).refusals().value())); });
}

ferry_error* ferry_dismiss(ferry_document* document, uint64_t refusal) {
  return guarded([&] { of(document).dismiss(refusal).value(); });
}

ferry_error* ferry_retry(ferry_document* document, uint64_t refusal, ferry_edit_id* id) {
  return guarded([&] {
    const EditId edit = of(document).retry(refusal).value();
    if (id != nullptr) *id = {edit.replica, edit.counter};
  });
}

ferry_error* ferry_save(ferry_document* document, uint8_t** bytes, size_t* size) {
  return saving(bytes, size, [&] { return of(document).save(); });
}

ferry_error* ferry_save_shared(ferry_document* document, uint8_t** bytes, size_t* size) {
  return saving(bytes, size, [&] { return of(document).save_shared(); });
}

ferry_error* ferry_load(ferry_document* document, const uint8_t* bytes, size_t size) {
  return guarded([&] { of(document).load(bytes_in(bytes, size)).value(); });
}

ferry_error* ferry_receive(ferry_document* document, const uint8_t* bytes, size_t size) {
  return guarded([&] { of(document).receive(bytes_in(bytes, size)).value(); });
}

ferry_error* ferry_vector_clock(ferry_document* document, char** json) {
  return giving(json,
                [&] { return json_out(forms::json_form(of(document).vector_clock().value())); });
}

}  // extern "C"
}  // namespace ferry::capi
