"""The state of the process while a command runs: its signals and its garbage collector."""

import atexit
import gc
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from optisim._files.signals import STOPS, handling


class _Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.signal = number


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """SIGTERM and a closed terminal unwind the command as Ctrl-C does, unless they are ignored."""

    def stop(number: int, _: object) -> None:
        raise _Stopped(number)

    with handling({number: stop for number in STOPS if signal.getsignal(number) == signal.SIG_DFL}):
        yield


@contextmanager
def seldom_collecting(seldom: bool) -> Iterator[None]:
    """Searching the libraries' objects for garbage takes a fifth of a short command's time."""
    usual = gc.get_threshold()
    if seldom:
        gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
