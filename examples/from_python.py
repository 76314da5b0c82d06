"""from_python.py LIBRARY FOLDER ROOM_URL: edits a document and syncs it, through ctypes.

LIBRARY is the path of libferry.so, or just that name once it is installed."""

import ctypes
import json
import sys
from collections.abc import Callable
from ctypes import POINTER, byref, c_char_p, c_int, c_int64, c_void_p
from typing import Any

Edit = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)
ferry = ctypes.CDLL(sys.argv[1])


class FerryError(Exception):
    pass


def declare(name: str, result: Any, *arguments: Any) -> Any:
    function = getattr(ferry, f"ferry_{name}")
    function.restype, function.argtypes = result, arguments
    return function


error_message = declare("error_message", c_char_p, c_void_p)
error_free = declare("error_free", None, c_void_p)
free = declare("free", None, c_void_p)
document_free = declare("document_free", None, c_void_p)
tx_put = declare("tx_put", None, c_void_p, c_char_p)


def raising(name: str, *arguments: Any) -> Callable[..., None]:
    function = declare(name, c_void_p, *arguments)

    def call(*values: Any) -> None:
        if error := function(*values):
            message = error_message(error).decode(errors="replace")
            error_free(error)
            raise FerryError(message)

    return call


open_document = raising("open", c_char_p, c_void_p, POINTER(c_void_p))
transact = raising("transact", c_void_p, c_int, Edit, c_void_p, c_void_p)
list_records = raising("list", c_void_p, c_char_p, POINTER(c_void_p))
connect = raising("connect", c_void_p, c_char_p, c_char_p, c_char_p)
wait_for_room = raising("wait_for_room", c_void_p, c_int64)


def main(folder: str, url: str) -> None:
    document, text = c_void_p(), c_void_p()
    open_document(folder.encode(), None, byref(document))
    try:
        task = json.dumps({"id": "task:2", "title": "Read the meter"}).encode()
        transact(document, 0, Edit(lambda _, tx: tx_put(tx, task)), None, None)
        connect(document, url.encode(), None, None)
        wait_for_room(document, 30_000)
        list_records(document, b"task", byref(text))
        for record in json.loads(ctypes.string_at(text)):
            print(record["id"], record["title"])
    finally:
        free(text)
        document_free(document)


if __name__ == "__main__":
    try:
        main(*sys.argv[2:])
    except FerryError as failure:
        sys.exit(str(failure))
