"""What the commands share: progress, warnings, JSON and flags."""

import atexit
import gc
import json
import signal
import sys
import threading
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from optisim._core.errors import BenchWarning, InputError, located
from optisim._core.progress import Advance, shown_by
from optisim._files.signals import STOPS, handling

_PATIENCE = 0.7
"""Seconds of work before progress shows."""
_LOG_INTERVAL = 3.0


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"optisim: warning: {message}")


def print_json(facts: dict[str, Any]) -> None:
    print(json.dumps(facts, indent=2, allow_nan=False, default=lambda value: value.tolist()))


def overrides(settings: list[str]) -> dict[str, Any]:
    """The `--set` flags as keys and values."""
    from optisim._scenario.syntax import parse_value

    for setting in settings:
        if "=" not in setting:
            raise InputError(f"--set {setting}: there is no value; write it as film.gamma=2")
    values = {}
    for key, value in (setting.split("=", 1) for setting in settings):
        with located(f"--set {key}"):
            values[key.strip()] = parse_value(value)
    return values


def given(arguments: Namespace, *keys: str) -> dict[str, Any]:
    """Those of these flags that were given."""
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} {text}: these are not numbers; write them as 0.01,0.1,1"
        ) from None


def output_path(given: str | None, default: str, *suffixes: str) -> Path:
    """Where a command writes, checked before any work."""
    from optisim._files.atomic import check_writable

    path = Path(given) if given else Path("results", default)
    check_writable(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: the name does not fit the format; end it with {' or '.join(suffixes)}"
        )
    return path


@contextmanager
def _progress(what: str, total: int) -> Iterator[Advance]:
    """A bar on a terminal, and a line every few seconds in a log."""
    lock, done, due = threading.Lock(), 0, time.monotonic() + _PATIENCE
    bar: Any = None
    logged = False
    with ExitStack() as stack:

        def advance(amount: int) -> None:
            nonlocal done, due, bar, logged
            with lock:
                done += amount
                if bar is not None:
                    bar.update(bar.task_ids[0], completed=done)
                elif time.monotonic() > due and sys.stderr.isatty():
                    from rich.console import Console
                    from rich.progress import Progress

                    bar = stack.enter_context(
                        Progress(console=Console(stderr=True), transient=True)
                    )
                    bar.add_task(what, total=total, completed=done)
                elif time.monotonic() > due and done < total:
                    note(f"{what}: {100 * done // total}%")
                    due, logged = time.monotonic() + _LOG_INTERVAL, True

        yield advance
        if logged:
            note(f"{what}: 100%")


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
def reporting() -> Iterator[None]:
    """Show progress and the bench's warnings on stderr."""
    usual = warnings.showwarning

    def show(message: Any, category: Any, *place: Any, **more: Any) -> None:
        if issubclass(category, BenchWarning):
            warn(str(message))
        else:
            usual(message, category, *place, **more)

    with warnings.catch_warnings(), shown_by(_progress):
        warnings.simplefilter("always", BenchWarning)
        warnings.showwarning = show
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
