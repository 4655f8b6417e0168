"""Making an HDF5 file. The library crashes, or leaves litter, if a write of its own fails."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from optisim._files.atomic import replacing
from optisim._files.signals import uninterrupted


class _Forgiving(io.FileIO):
    """Keeps its first fault to itself, and from then on only pretends to write."""

    fault: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.fault:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.fault = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.fault = self.fault or error
            return 0

    def check(self) -> None:
        if self.fault:
            raise self.fault


@contextmanager
def creating(path: Path) -> Iterator[tuple[Any, Callable[[], None]]]:
    """Yield the open file, and a function to call often: a full disk or Ctrl-C strikes there."""
    import h5py

    with replacing(path) as draft, _Forgiving(draft, "w+") as stream, uninterrupted() as deliver:

        def pause() -> None:
            stream.check()
            deliver()

        try:
            # From HDF5 1.10 on, the index of an array's chunks has a checksum too.
            with h5py.File(stream, "w", track_order=True, libver=("v110", "v110")) as file:
                yield file, pause
        finally:
            stream.check()
