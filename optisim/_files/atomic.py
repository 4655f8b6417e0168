"""Writing a file so that it is either whole or absent, and an older one is never damaged."""

import contextlib
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from optisim._core.errors import InputError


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
    return output.exists() and any(os.path.exists(f) and output.samefile(f) for f in files)


@contextlib.contextmanager
def replacing(path: Path, sync_new: bool = True) -> Iterator[Path]:
    """Yield a draft beside `path`, which takes its place if the block succeeds.

    Without `sync_new` it waits for the disk only if an earlier file is at stake.
    """
    check_writable(path)
    final = Path(os.path.realpath(path))
    draft = final.with_name(f".{final.name[:80]}.{uuid.uuid4().hex[:8]}.part")
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if sync_new or final.exists():
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
        draft.replace(final)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"cannot write {path}: {cause}. Any earlier file is untouched; free some space, "
            "close programs that hold the file, or choose another place"
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
