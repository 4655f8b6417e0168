"""The cores and the memory of this machine."""

import contextlib
import os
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
