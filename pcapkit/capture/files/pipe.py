"""Reading a stream as it grows. Windows cannot poll a pipe, so a thread waits on it."""

import queue
import threading
from collections.abc import Iterator
from typing import BinaryIO

_PIECE = 1 << 16
_BACKLOG = 64


def arrivals(stream: BinaryIO, interval: float) -> Iterator[bytes | None]:
    """Whatever has arrived, or None after `interval` seconds of nothing. Nobody may have read `stream` yet."""
    inbox: queue.Queue[bytes | OSError | ValueError] = queue.Queue(_BACKLOG)
    done = threading.Event()
    # A thread blocked in a buffered read holds a lock, over which the interpreter aborts at exit.
    raw = stream if stream.seekable() else getattr(stream, "raw", stream)
    read = getattr(raw, "read1", raw.read)

    def pump() -> None:
        try:
            while not done.is_set():
                piece = read(_PIECE)
                if piece is None:  # the pipe is non-blocking
                    done.wait(0.01)
                    continue
                inbox.put(piece)
                if not piece:
                    return
        except (OSError, ValueError) as error:
            inbox.put(error)

    threading.Thread(target=pump, name="capture pipe", daemon=True).start()
    try:
        while True:
            try:
                items = [inbox.get(timeout=interval)]
            except queue.Empty:
                yield None
                continue
            items += [inbox.get_nowait() for _ in range(inbox.qsize())]
            yield b"".join(item for item in items if isinstance(item, bytes))
            if isinstance(items[-1], Exception):
                raise items[-1]
            if not items[-1]:
                return
    finally:
        done.set()
        while not inbox.empty():  # lets the thread go if it waits for room
            inbox.get_nowait()
