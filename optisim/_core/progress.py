"""Progress of long work. It is silent unless the command line is listening."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
Display = Callable[[str, int], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)
_announcing = ContextVar("announcing", default=False)


@contextmanager
def shown_by(display: Display | None, announcing: bool = True) -> Iterator[None]:
    shown, told = _display.set(display), _announcing.set(announcing and display is not None)
    try:
        yield
    finally:
        _display.reset(shown)
        _announcing.reset(told)


def announce(message: str) -> None:
    """Tell the user of the command line, before the work that it concerns."""
    if _announcing.get():
        print(message, file=sys.stderr, flush=True)


@contextmanager
def progress(what: str, total: int) -> Iterator[Advance]:
    """Yield a function to call, from any thread, with each amount done. Inner tasks are hidden."""
    display = _display.get()
    task = display(what, total) if display else nullcontext(lambda amount: None)
    with task as advance, shown_by(None):
        yield advance
