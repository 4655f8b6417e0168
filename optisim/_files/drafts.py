"""The hidden names of files being written. Each tells its writer, so a dead one's can go."""

import contextlib
import functools
import os
import platform
import re
import time
import uuid
import zlib
from pathlib import Path

ABANDONED_HOURS = 24
"""After which a draft goes although its writer, on another machine, cannot be asked for."""

_NAME = re.compile(r"\..*\.optisim-([0-9a-f]{8})-(\d{1,9})-[0-9a-f]{8}\.part", re.DOTALL)


def draft_beside(final: Path) -> Path:
    writer = f"optisim-{_machine()}-{os.getpid()}"
    return final.with_name(f".{final.name[:48]}.{writer}-{uuid.uuid4().hex[:8]}.part")


def clear_abandoned(folder: Path) -> None:
    """Remove what killed writers left. A sweep's folder is long, so it looks once a minute."""
    _clear(folder, int(time.monotonic() / 60))


@functools.lru_cache(64)
def _clear(folder: Path, minute: int) -> None:
    with contextlib.suppress(OSError):
        for match in filter(None, map(_NAME.fullmatch, os.listdir(folder))):
            with contextlib.suppress(OSError):
                if _is_abandoned(folder / match[0], match[1], int(match[2])):
                    (folder / match[0]).unlink()


def _is_abandoned(draft: Path, machine: str, process: int) -> bool:
    if machine == _machine():
        import psutil

        return not psutil.pid_exists(process)
    facts = draft.stat()
    return time.time() - max(facts.st_mtime, facts.st_ctime) > 3600 * ABANDONED_HOURS


@functools.cache
def _machine() -> str:
    """The same for processes that see each other's ids: one host, one boot, one container."""
    marks = [platform.node()]
    with contextlib.suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text())
        marks.append(os.readlink("/proc/self/ns/pid"))
    return f"{zlib.crc32(repr(marks).encode()):08x}"
