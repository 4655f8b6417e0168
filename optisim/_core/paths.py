"""Finding the files that users name, on whichever system they wrote the name."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from optisim._core.errors import InputError

_ON_WINDOWS = re.compile(r"[A-Za-z]:[\\/]|\\\\")

Finder = Callable[[str], Path]
_finder: ContextVar[Finder | None] = ContextVar("finder", default=None)


@contextmanager
def found_by(finder: Finder | None) -> Iterator[None]:
    """Inside, `finder` alone turns names into files, and may refuse them."""
    token = _finder.set(finder)
    try:
        yield
    finally:
        _finder.reset(token)


def find_file(name: str, folder: Path | None) -> Path:
    """The absolute path. A relative name starts at `folder`, or else at the current one."""
    if not name or "\0" in name:
        raise InputError(f"{name!r} is no file name; name a file")
    if finder := _finder.get():
        return finder(name)
    anchor = "the scenario file's folder" if folder else "the current folder"
    for spelling in (name, name.replace("\\", "/")):
        try:
            path = Path(os.path.abspath((folder or Path()) / os.path.expanduser(spelling)))
        except UnicodeError:
            raise InputError(f"{name!r} is no file name on this system; rename it") from None
        if os.path.isfile(path):
            return path
    if os.name != "nt" and _ON_WINDOWS.match(name):
        raise InputError(
            f"{name} is a path on a Windows drive, and does not exist here; copy the file, and "
            f"give its path from {anchor}"
        )
    if os.path.isfile(found := _respelt(path, _composed)):
        return found
    fault = "is a folder, not a file" if os.path.isdir(found) else "does not exist"
    remedy = f"check the name (a relative one starts at {anchor})"
    if os.path.isfile(near := _respelt(path, lambda part: _composed(part).casefold().strip())):
        remedy = f"did you mean {near}? Letter case and spaces count"
    elif re.search("[\b\t\n\f\r]", name):
        remedy = "a backslash in its name was read as an escape, so write / in its place"
    raise InputError(f"{path} {fault}; {remedy}")


def _composed(name: str) -> str:
    """macOS stores an accent as a character of its own; keyboards type it with its letter."""
    return unicodedata.normalize("NFC", name).replace("\N{NO-BREAK SPACE}", " ")


def _respelt(path: Path, form: Callable[[str], str]) -> Path:
    """With each part that does not exist replaced by the only entry of the same form."""
    found = Path(path.anchor)
    for part in path.parts[1:]:
        if os.path.exists(found / part):
            found /= part
            continue
        try:
            (entry,) = (entry for entry in os.listdir(found) if form(entry) == form(part))
        except (OSError, ValueError):
            return path
        found /= entry
    return found
