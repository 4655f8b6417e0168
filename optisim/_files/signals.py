"""Putting off Ctrl-C and its like for work that must not stop just anywhere."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

STOPS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


@contextmanager
def handling(handlers: dict[int, Any]) -> Iterator[None]:
    """Use these handlers for a while. Only the main thread has any."""
    usual = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number, handler in handlers.items():
                usual[number] = signal.signal(number, handler)
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


@contextmanager
def uninterrupted() -> Iterator[Callable[[], None]]:
    """Python's handlers of signals run at the end, or when the yielded function is called."""
    usual = {n: handler for n in STOPS if callable(handler := signal.getsignal(n))}
    arrived: list[int] = []

    def deliver() -> None:
        while arrived:
            usual[arrived[0]](arrived.pop(0), None)

    try:
        with handling(dict.fromkeys(usual, lambda number, _: arrived.append(number))):
            yield deliver
    finally:
        deliver()
