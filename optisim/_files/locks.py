"""Taking turns with other processes. The system frees a lock when its holder dies."""

import errno
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(
    path: Path, patience: float = math.inf, waiting: Callable[[], None] | None = None
) -> Iterator[None]:
    """Hold the lock of a folder or a file, and call `waiting` once if another has it.

    It goes on without the lock after `patience` seconds, and where the system offers none.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, handle)
            deadline = time.monotonic() + patience
            while not _take(handle) and time.monotonic() < deadline:
                if waiting:
                    waiting()
                    waiting = None
                time.sleep(0.02)
        yield


def _take(handle: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EACCES):
            raise
        return False
    return True
