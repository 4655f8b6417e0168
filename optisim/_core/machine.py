"""The cores and the memory of this machine."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from optisim._core.errors import InputError
from optisim._core.units import show_bytes


def thread_count() -> int:
    """All the cores this process may use, unless OPTISIM_THREADS says otherwise."""
    if setting := os.environ.get("OPTISIM_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"OPTISIM_THREADS is {setting!r}; set it to a whole number from 1")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def available_memory() -> int:
    """Bytes that a job can take, within a container's limit if there is one."""
    import psutil

    available = int(psutil.virtual_memory().available)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            available = min(available, int(Path("/sys/fs/cgroup", name).read_text()))
    return available


def memory_shortage(needed: float) -> str | None:
    """The bytes needed and the bytes free, in words, if a job does not fit."""
    if needed > 64 << 20 and needed > 0.9 * (available := available_memory()):
        return f"{show_bytes(needed)} of memory, and {show_bytes(available)} is free"
    return None


def used_memory() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


def share_out(
    count: int,
    worker: Callable[[Iterator[int]], None],
    parallel: bool = True,
    meanwhile: Callable[[], None] | None = None,
) -> None:
    """Run `worker` on every core; together the workers draw each of range(count) once.

    Each draws rising numbers, and when it runs out takes over the later half of another's, so
    that it can mostly reuse what neighbours share. The caller's thread is one of them, so Ctrl-C
    arrives at once and stops the others. It first does `meanwhile`, which one core must do alone.
    """
    failures: list[BaseException] = []
    lock = threading.Lock()
    shares = [range(count)]

    def draw() -> Iterator[int]:
        with lock:
            own = len(shares)
            shares.append(range(0))
        while not failures:
            with lock:
                if not shares[own]:
                    longest = max(range(len(shares)), key=lambda n: len(shares[n]))
                    left = len(shares[longest]) // 2 if longest else 0
                    shares[own], shares[longest] = shares[longest][left:], shares[longest][:left]
                items, shares[own] = shares[own][:1], shares[own][1:]
            if not items:
                return
            yield items[0]

    def work(first: Callable[[], None] | None = None) -> None:
        try:
            if first:
                first()
            worker(draw())
        except BaseException as failure:
            failures.append(failure)

    others = min(thread_count(), count) - 1 if parallel else 0
    threads = [threading.Thread(target=work, daemon=True) for _ in range(others)]
    for thread in threads:
        thread.start()
    work(meanwhile)
    for thread in threads:
        thread.join()
    if failures:
        raise failures[0]
