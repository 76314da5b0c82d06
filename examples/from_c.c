// from_c FOLDER [ROOM_URL]: edits a document, passes the edit to a peer, and on to the room.

#include <stdio.h>
#include <stdlib.h>

#include <ferry/ferry.h>

static void check(ferry_error* error) {
  if (error == NULL) return;
  fprintf(stderr, "error %d: %s\n", ferry_error_code(error), ferry_error_message(error));
  ferry_error_free(error);
  exit(1);
}

static void add_task(void* title, ferry_tx* tx) {
  const char* path[] = {"title", NULL};
  char* json = NULL;
  check(ferry_quote(title, &json));
  ferry_tx_put(tx, "{\"id\": \"task:1\"}");
  ferry_tx_assign(tx, "task:1", path, json);
  ferry_free(json);
}

static void print_change(void* name, const char* json) { printf("%s saw %s\n", (char*)name, json); }

int main(int count, char** arguments) {
  if (count < 2) return 2;
  ferry_document* tablet = NULL;
  check(ferry_open(arguments[1], NULL, &tablet));
  check(ferry_transact(tablet, FERRY_HISTORY_RECORD, add_task, "Check the pump", NULL));

  ferry_document* phone = NULL;
  ferry_subscription* changes = NULL;
  check(ferry_open_in_memory(NULL, &phone));
  check(ferry_on_change(phone, "task", print_change, (ferry_context){"the phone", NULL}, &changes));

  char* key = NULL;
  uint16_t port = 0;
  char address[32];
  check(ferry_make_key(&key));
  check(ferry_listen(tablet, "127.0.0.1:0", key, &port));
  snprintf(address, sizeof address, "127.0.0.1:%d", port);
  check(ferry_dial(phone, address, key));
  check(ferry_wait_for_peers(phone, 30000));
  ferry_free(key);

  if (count > 2) {
    check(ferry_connect(phone, arguments[2], NULL, NULL));
    check(ferry_wait_for_room(phone, 30000));
  }

  ferry_document_free(phone);
  ferry_subscription_free(changes);
  check(ferry_close(tablet));
  ferry_document_free(tablet);
}
