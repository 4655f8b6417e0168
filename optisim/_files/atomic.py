"""Writing a file so that it is either whole or absent, and an older one is never damaged."""

import contextlib
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from optisim._core.errors import InputError
from optisim._files.drafts import clear_abandoned, draft_beside
from optisim._files.locks import locked
from optisim._files.signals import uninterrupted

_PATIENCE = 10.0
"""Seconds to wait for a folder's lock. Another writer holds it only for its renames."""


def check_writable(path: Path) -> None:
    """Refuse, before any work, a place that cannot be written."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file to write")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is not a regular file; name a file to write")
    folder = path.absolute().parent
    while not os.path.exists(folder):
        folder = folder.parent
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: {folder} is not a folder; choose another place")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: no permission in {folder}; choose another place")


def would_replace(output: Path, inputs: Iterable[object]) -> bool:
    """Whether `output` is one of these files, by any name. What is no file name is passed over."""
    files = (name for name in inputs if isinstance(name, str | os.PathLike))
    return os.path.exists(output) and any(os.path.exists(f) and output.samefile(f) for f in files)


def check_apart(output: Path, inputs: Iterable[object]) -> None:
    """Refuse an output that would replace one of these files."""
    if would_replace(output, inputs):
        raise InputError(f"{output} is also an input, which would be lost; choose another name")


@contextlib.contextmanager
def together() -> Iterator[None]:
    """The files written in this block take their places at its end: all of them, or none."""
    if _batch.get() is not None:
        yield
        return
    batch = _Batch()
    token = _batch.set(batch)
    try:
        yield
        batch.commit()
    finally:
        with uninterrupted():
            _batch.reset(token)
            for draft in batch.drafts:
                with contextlib.suppress(OSError):
                    draft.unlink()


@contextlib.contextmanager
def replacing(path: Path, sync_new: bool = True) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place if the block succeeds.

    Without `sync_new` it waits for the disk only if an earlier file is at stake.
    """
    check_writable(path)
    final = Path(os.path.realpath(path))
    with together(), _explained(path):
        batch = _batch.get()
        assert batch is not None
        final.parent.mkdir(parents=True, exist_ok=True)
        clear_abandoned(final.parent)
        draft = batch.draft(final)
        yield draft
        if sync_new or final.exists():
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(final, draft)
        batch.complete[final] = draft


class _Batch:
    def __init__(self) -> None:
        self.drafts: list[Path] = []
        self.complete: dict[Path, Path] = {}
        """Drafts by the file that they replace."""

    def draft(self, final: Path) -> Path:
        self.drafts.append(draft_beside(final))
        return self.drafts[-1]

    def commit(self) -> None:
        """Rename the drafts while no other writer does, and go back if one cannot be renamed."""
        if not self.complete:
            return
        folder = min(final.parent for final in self.complete)
        with locked(folder, _PATIENCE), uninterrupted(), contextlib.ExitStack() as undo:
            ways_back = {final: self._way_back(final) for final in self.complete}
            for final, draft in self.complete.items():
                with _explained(final):
                    draft.replace(final)
                undo.callback(ways_back[final])
            undo.pop_all()

    def _way_back(self, final: Path) -> Callable[[], None]:
        """A second name also keeps a large file's release out of the time between renames."""
        earlier = self.draft(final) if final.exists() else None
        if earlier and len(self.complete) > 1:
            with contextlib.suppress(OSError):
                os.link(final, earlier)

        def go_back() -> None:
            with contextlib.suppress(OSError):
                if earlier:
                    earlier.replace(final)
                else:
                    final.unlink()

        return go_back


_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"cannot write {path}: {cause}. Any earlier file is untouched; free some space, "
            "close programs that hold the file, or choose another place"
        ) from None
