// Ferry's C interface, for C, Swift, Kotlin, Dart and Python. Each function does what the member of
// the same name in <ferry/document.hpp> or <ferry/transaction.hpp> does.
//
// - A function that can fail returns null, or an error for you to free. It then sets no result.
// - Text is UTF-8 with a zero at its end. Data is JSON text, in the forms that `ferry rpc` uses.
// - Ferry copies what it is given. What it returns is yours: free text and bytes with `ferry_free`,
//   and each handle with its own function. All of those take null. What it passes to a callback is
//   lent until that returns, unless it says otherwise.
// - Any thread may call a document, a link or a runtime. Free each only once no call is using it.
// - No exception leaves these functions. Your callbacks must return in the ordinary way.
#ifndef FERRY_FERRY_H
#define FERRY_FERRY_H

// NOLINTBEGIN(modernize-*, performance-enum-size, readability-identifier-naming): this is C.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// Errors and memory

typedef struct ferry_error ferry_error;

/// <ferry/result.hpp> explains the codes. The numbers never change, and more may be added.
enum {
  FERRY_INVALID = 1,
  FERRY_TOO_LARGE = 2,
  FERRY_NOT_FOUND = 3,
  FERRY_GUARD_FAILED = 4,
  FERRY_ABORTED = 5,
  FERRY_LOCKED = 6,
  FERRY_STORAGE = 7,
  FERRY_DAMAGED = 8,
  FERRY_NEWER_FORMAT = 9,
  FERRY_NETWORK = 10,
  FERRY_WRONG_ROOM = 11,
  FERRY_TIMED_OUT = 12,
  FERRY_CLOSED = 13,
  FERRY_MISUSE = 14,
  FERRY_INTERNAL = 15,
  FERRY_DENIED = 16,
  FERRY_SCHEMA_TOO_OLD = 17,
  FERRY_SCHEMA_TOO_NEW = 18,
};

/// Zero for null.
int ferry_error_code(const ferry_error* error);
/// One line, which lives as long as the error.
const char* ferry_error_message(const ferry_error* error);
void ferry_error_free(ferry_error* error);

void ferry_free(void* text_or_bytes);

/// MAJOR.MINOR.PATCH. It is not to be freed.
const char* ferry_version(void);
/// A strong key for peers.
ferry_error* ferry_make_key(char** key);
/// Any text as a JSON string, with its quotes.
ferry_error* ferry_quote(const char* text, char** json);

// Callbacks

/// Goes with a callback that Ferry keeps. `data` is its first argument. `release`, if it is not
/// null, is called once, on any thread, when Ferry has done with it or the call has failed.
typedef struct ferry_context {
  void* data;
  void (*release)(void* data);
} ferry_context;

typedef struct ferry_answer ferry_answer;
/// Something that Ferry asks of the app, which calls one of the next two before it returns.
typedef void (*ferry_question)(void* data, const char* about, ferry_answer* answer);
void ferry_answer_set(ferry_answer* answer, const char* text);
void ferry_answer_fail(ferry_answer* answer, const char* message);

// Options

typedef struct ferry_options ferry_options;
typedef struct ferry_runtime ferry_runtime;
typedef struct ferry_task ferry_task;

ferry_error* ferry_options_new(ferry_options** options);
void ferry_options_free(ferry_options* options);

ferry_error* ferry_options_set_user(ferry_options* options, const char* user);
ferry_error* ferry_options_set_create(ferry_options* options, bool create);
ferry_error* ferry_options_set_undo_depth(ferry_options* options, size_t steps);

/// Takes the text of a schema file. The next two add functions to it.
ferry_error* ferry_options_set_schema(ferry_options* options, const char* json);
/// `validate` is asked about each record of the type, and fails the answer if it is wrong.
ferry_error* ferry_options_set_validator(ferry_options* options, const char* type,
                                         ferry_question validate, ferry_context context);
/// `up` and `down` are asked about a record, and answer with it as it is in the other version.
ferry_error* ferry_options_add_migration(ferry_options* options, uint64_t to, const char* type,
                                         ferry_question up, ferry_question down,
                                         ferry_context context);

/// Listeners run wherever `execute` gets `ferry_task_run` called, once for each task, which frees
/// it.
ferry_error* ferry_options_set_executor(ferry_options* options,
                                        void (*execute)(void* data, ferry_task* task),
                                        ferry_context context);
void ferry_task_run(ferry_task* task);

enum { FERRY_LOG_DEBUG, FERRY_LOG_INFO, FERRY_LOG_WARNING, FERRY_LOG_ERROR };
ferry_error* ferry_options_set_logger(ferry_options* options,
                                      void (*log)(void* data, int level, const char* line),
                                      ferry_context context);

/// Background threads for documents to share. It may be freed while they use it.
ferry_error* ferry_runtime_start(ferry_runtime** runtime);
void ferry_runtime_free(ferry_runtime* runtime);
ferry_error* ferry_options_set_runtime(ferry_options* options, const ferry_runtime* runtime);

// Documents

typedef struct ferry_document ferry_document;

/// `options` may be null, and may be used again or freed at once.
ferry_error* ferry_open(const char* folder, const ferry_options* options,
                        ferry_document** document);
ferry_error* ferry_open_in_memory(const ferry_options* options, ferry_document** document);
ferry_error* ferry_close(ferry_document* document);
/// Closes it too. Call `ferry_close` first to learn whether the last flush worked.
void ferry_document_free(ferry_document* document);

ferry_error* ferry_flush(ferry_document* document);
ferry_error* ferry_suspend(ferry_document* document);
ferry_error* ferry_resume(ferry_document* document);
ferry_error* ferry_network_changed(ferry_document* document);
ferry_error* ferry_status(ferry_document* document, char** json);

/// Sets `json` to null if there is no such record.
ferry_error* ferry_get(ferry_document* document, const char* id, char** json);
/// An array of the records of one type, or of all if `type` is null.
ferry_error* ferry_list(ferry_document* document, const char* type, char** json);

enum { FERRY_TEXT, FERRY_LIST, FERRY_MAP, FERRY_SET, FERRY_COUNTER, FERRY_LINEAR };
ferry_error* ferry_read(ferry_document* document, int kind, const char* name, char** json);

ferry_error* ferry_set_presence(ferry_document* document, const char* json);
ferry_error* ferry_presence(ferry_document* document, char** json);

// Transactions. The first call that fails makes `ferry_transact` fail with its error. From then on
// edits do nothing, and reads give null, zero or false.

typedef struct ferry_tx ferry_tx;
typedef void (*ferry_edit)(void* data, ferry_tx* tx);

typedef struct ferry_edit_id {
  uint64_t replica;
  uint64_t counter;
} ferry_edit_id;

enum { FERRY_HISTORY_RECORD, FERRY_HISTORY_RECORD_KEEP_REDO, FERRY_HISTORY_IGNORE };

/// Calls `edit` on this thread, before it returns. `id` may be null.
ferry_error* ferry_transact(ferry_document* document, int history, ferry_edit edit, void* data,
                            ferry_edit_id* id);

void ferry_tx_in_mode(ferry_tx* tx, int history, ferry_edit edit, void* data);
void ferry_tx_abort(ferry_tx* tx, const char* message);
bool ferry_tx_failed(ferry_tx* tx);

/// A `path` is an array of keys with a null at its end. Null is the empty path.
char* ferry_tx_get(ferry_tx* tx, const char* id);
void ferry_tx_put(ferry_tx* tx, const char* json);
void ferry_tx_assign(ferry_tx* tx, const char* id, const char* const* path, const char* json);
void ferry_tx_append(ferry_tx* tx, const char* id, const char* const* path, const char* json);
void ferry_tx_unset(ferry_tx* tx, const char* id, const char* const* path);
void ferry_tx_remove(ferry_tx* tx, const char* id);
void ferry_tx_expect(ferry_tx* tx, const char* id, const char* const* path, const char* json);
void ferry_tx_expect_absent(ferry_tx* tx, const char* id, const char* const* path);

/// A whole shared value or linear text, as JSON.
char* ferry_tx_read(ferry_tx* tx, int kind, const char* name);

typedef struct ferry_offset {
  size_t code_points;
  size_t utf8;
  size_t utf16;
} ferry_offset;

enum { FERRY_CODE_POINTS, FERRY_UTF8, FERRY_UTF16 };
enum { FERRY_BIAS_LEFT, FERRY_BIAS_RIGHT };

/// `insert` is plain text of `size` bytes, which may be zeros too. Offsets are code points.
void ferry_text_splice(ferry_tx* tx, const char* name, size_t at, size_t remove, const char* insert,
                       size_t size);
ferry_offset ferry_text_size(ferry_tx* tx, const char* name);
ferry_offset ferry_text_offset(ferry_tx* tx, const char* name, size_t count, int unit);
/// A cursor is plain ASCII.
char* ferry_text_cursor(ferry_tx* tx, const char* name, size_t at, int bias);
/// Returns false if the cursor's neighbour has not arrived.
bool ferry_text_locate(ferry_tx* tx, const char* name, const char* cursor, ferry_offset* offset);

/// `json` is an array of the items to insert.
void ferry_list_splice(ferry_tx* tx, const char* name, size_t at, size_t remove, const char* json);
size_t ferry_list_size(ferry_tx* tx, const char* name);
char* ferry_list_at(ferry_tx* tx, const char* name, size_t index);

void ferry_map_set(ferry_tx* tx, const char* name, const char* key, const char* json);
void ferry_map_erase(ferry_tx* tx, const char* name, const char* key);
/// Null if the key is absent.
char* ferry_map_get(ferry_tx* tx, const char* name, const char* key);
char* ferry_map_get_all(ferry_tx* tx, const char* name, const char* key);

void ferry_set_add(ferry_tx* tx, const char* name, const char* json);
void ferry_set_erase(ferry_tx* tx, const char* name, const char* json);
bool ferry_set_contains(ferry_tx* tx, const char* name, const char* json);

void ferry_counter_add(ferry_tx* tx, const char* name, int64_t amount);

void ferry_linear_splice(ferry_tx* tx, const char* name, size_t at, size_t remove,
                         const char* insert, size_t size);
ferry_offset ferry_linear_size(ferry_tx* tx, const char* name);
/// Returns the key, as plain text.
char* ferry_linear_attach(ferry_tx* tx, const char* name, const char* json);
char* ferry_linear_attachment(ferry_tx* tx, const char* name, const char* key);
void ferry_linear_select(ferry_tx* tx, const char* name, size_t from, size_t to);
/// `{"own": ..., "others": [...]}`
char* ferry_linear_selections(ferry_tx* tx, const char* name);
/// `{"length": ..., "edits": [...]}`, with up to 1,000 edits.
char* ferry_linear_history(ferry_tx* tx, const char* name, uint64_t from);

// Undo

/// With a null `id` it makes one up. `made` gets the id, unless it is null.
ferry_error* ferry_mark(ferry_document* document, const char* id, char** made);
ferry_error* ferry_undo(ferry_document* document);
ferry_error* ferry_redo(ferry_document* document);
ferry_error* ferry_bail(ferry_document* document);
ferry_error* ferry_bail_to_mark(ferry_document* document, const char* id);
ferry_error* ferry_squash_to_mark(ferry_document* document, const char* id);
ferry_error* ferry_clear_history(ferry_document* document);

// Rulings

/// A ruling is `{"outcome": ...}`, with a "reason" and a "message" unless that is "commit".
ferry_error* ferry_wait_for_ruling(ferry_document* document, ferry_edit_id edit, int64_t timeout_ms,
                                   char** json);
ferry_error* ferry_refusals(ferry_document* document, char** json);
ferry_error* ferry_dismiss(ferry_document* document, uint64_t refusal);
/// `id` may be null.
ferry_error* ferry_retry(ferry_document* document, uint64_t refusal, ferry_edit_id* id);

// Moving data by the app's own means

enum { FERRY_MESSAGE, FERRY_SAVED_STATE };
enum { FERRY_FROM_LOCAL, FERRY_FROM_APP, FERRY_FROM_PEER, FERRY_FROM_ROOM };
typedef void (*ferry_update_listener)(void* data, int kind, int origin, const uint8_t* bytes,
                                      size_t size);

ferry_error* ferry_save(ferry_document* document, uint8_t** bytes, size_t* size);
ferry_error* ferry_save_shared(ferry_document* document, uint8_t** bytes, size_t* size);
ferry_error* ferry_load(ferry_document* document, const uint8_t* bytes, size_t size);
ferry_error* ferry_receive(ferry_document* document, const uint8_t* bytes, size_t size);
ferry_error* ferry_vector_clock(ferry_document* document, char** json);
/// Calls `visit` with each, before it returns.
ferry_error* ferry_updates_since(ferry_document* document, const char* clock_json,
                                 ferry_update_listener visit, void* data);

typedef struct ferry_link ferry_link;

/// `send` returns whether it took the frame. `on_closed` may be null.
ferry_error* ferry_open_link(ferry_document* document,
                             bool (*send)(void* data, const uint8_t* frame, size_t size),
                             void (*on_closed)(void* data, const ferry_error* why),
                             ferry_context context, ferry_link** link);
ferry_error* ferry_link_receive(ferry_link* link, const uint8_t* frame, size_t size);
void ferry_link_close(ferry_link* link);
/// Closes it too.
void ferry_link_free(ferry_link* link);

// Links

/// `token` and `ca_file` may be null.
ferry_error* ferry_connect(ferry_document* document, const char* url, const char* token,
                           const char* ca_file);
/// The same with a fresh token for each attempt. `ask` is asked about the URL.
ferry_error* ferry_connect_asking(ferry_document* document, const char* url, ferry_question ask,
                                  ferry_context context, const char* ca_file);
ferry_error* ferry_disconnect(ferry_document* document);

/// `port` may be null, and so may `ferry_join_lan`'s `address`.
ferry_error* ferry_listen(ferry_document* document, const char* address, const char* key,
                          uint16_t* port);
ferry_error* ferry_dial(ferry_document* document, const char* address, const char* key);
ferry_error* ferry_join_lan(ferry_document* document, const char* address, const char* key,
                            uint16_t* port);
ferry_error* ferry_hang_up(ferry_document* document);

ferry_error* ferry_wait_for_room(ferry_document* document, int64_t timeout_ms);
ferry_error* ferry_wait_for_peers(ferry_document* document, int64_t timeout_ms);

// The platform's own discovery, as in <ferry/discovery.hpp>

#define FERRY_SERVICE_TYPE "_ferry._tcp"

typedef struct ferry_lan ferry_lan;

/// Each `start` gives the app a `lan` to report to, from any thread, and to free when it likes.
ferry_error* ferry_join_lan_with(ferry_document* document, const char* address, const char* key,
                                 void (*start)(void* data, const char* name, const char* host,
                                               uint16_t port, ferry_lan* lan),
                                 void (*stop)(void* data), ferry_context context, uint16_t* port);
bool ferry_lan_is_wanted(ferry_lan* lan, const char* name);
/// `addresses` has a null at its end. With none, the service has gone.
ferry_error* ferry_lan_report(ferry_lan* lan, const char* name, const char* const* addresses);
/// A null `message` says that peers can be found again.
ferry_error* ferry_lan_report_error(ferry_lan* lan, const char* message);
void ferry_lan_free(ferry_lan* lan);

// Events

typedef struct ferry_subscription ferry_subscription;
typedef void (*ferry_listener)(void* data, const char* json);

/// `type_or_id` picks one type or one record. Null is every change, those of shared data too.
ferry_error* ferry_on_change(ferry_document* document, const char* type_or_id,
                             ferry_listener listener, ferry_context context,
                             ferry_subscription** subscription);
ferry_error* ferry_on_ruling(ferry_document* document, ferry_edit_id edit, ferry_listener listener,
                             ferry_context context, ferry_subscription** subscription);
ferry_error* ferry_on_refusal(ferry_document* document, ferry_listener listener,
                              ferry_context context, ferry_subscription** subscription);
ferry_error* ferry_on_status(ferry_document* document, ferry_listener listener,
                             ferry_context context, ferry_subscription** subscription);
ferry_error* ferry_on_progress(ferry_document* document, ferry_listener listener,
                               ferry_context context, ferry_subscription** subscription);
/// These two are given the array of the others, and the server's value, as they are.
ferry_error* ferry_on_presence(ferry_document* document, ferry_listener listener,
                               ferry_context context, ferry_subscription** subscription);
ferry_error* ferry_on_message(ferry_document* document, ferry_listener listener,
                              ferry_context context, ferry_subscription** subscription);
ferry_error* ferry_on_send(ferry_document* document, ferry_update_listener listener,
                           ferry_context context, ferry_subscription** subscription);
ferry_error* ferry_on_update(ferry_document* document, ferry_update_listener listener,
                             ferry_context context, ferry_subscription** subscription);
/// The listener is not called again. If it is running on another thread, this waits for it.
void ferry_subscription_free(ferry_subscription* subscription);

#ifdef __cplusplus
}
#endif
// NOLINTEND(modernize-*, performance-enum-size, readability-identifier-naming)

#endif
