"""The files that the page may name: those in the server's folder, and those that it brought."""

import contextlib
import filecmp
import itertools
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from optisim._core.errors import InputError
from optisim._core.units import show_bytes

MOST_UPLOADED = 1_000_000_000
_LEAST_SIZE = 1_000_000
"""Each upload counts as this much at least, which bounds their number."""
_DEEPEST, _MOST_LISTED, _MOST_SEARCHED = 2, 500, 200


@dataclass(frozen=True)
class Folder:
    root: Path
    """Where the server was started. It has no link in its path."""
    scratch: Path
    """The server's private folder, which goes when it ends."""
    granted: frozenset[Path] = frozenset()
    """The files that the scenario on the command line names, wherever they lie."""

    @property
    def uploads(self) -> Path:
        return self.scratch / "uploads"

    def find(self, name: str, start: Path | None = None) -> Path:
        """A relative name starts at `start`, or else among the uploads and then at the root.

        The refusal is the same whether a file is out of bounds or missing.
        """
        starts = [start] if start else [self.uploads, self.root]
        for place, spelling in itertools.product(starts, (name, name.replace("\\", "/"))):
            with contextlib.suppress(OSError, ValueError):
                path = Path(os.path.abspath(place / os.path.expanduser(spelling)))
                if self._allows(path) and os.path.isfile(path):
                    return path
        raise InputError(
            f"{name!r} is no file in the folder where optisim serve was started; put it there, "
            "or drop it on the page"
        )

    def _allows(self, path: Path) -> bool:
        return path in self.granted or any(
            path.is_relative_to(top) and Path(os.path.realpath(path)).is_relative_to(top)
            for top in (self.root, self.scratch)
        )

    def name_of(self, path: Path) -> str:
        """What the page calls a file."""
        for top in (self.uploads, self.root):
            if path.is_relative_to(top):
                return path.relative_to(top).as_posix()
        return str(path)

    def with_names(self, message: str) -> str:
        """With the page's names in the place of paths."""
        for top in (self.uploads, self.root):
            message = message.replace(f"{top}{os.sep}", "")
        return message

    def listed(self, suffixes: tuple[str, ...]) -> list[str]:
        """The names of the uploads, and of the files near the top of the folder."""
        paths = itertools.chain(sorted(self.uploads.iterdir()), self._near_the_top())
        fitting = (p for p in paths if p.suffix.lower() in suffixes and self._allows(p))
        return [*map(self.name_of, itertools.islice(fitting, _MOST_LISTED))]

    def _near_the_top(self) -> Iterator[Path]:
        for place, folders, files in itertools.islice(os.walk(self.root), _MOST_SEARCHED):
            deeper = len(Path(place).relative_to(self.root).parts) < _DEEPEST
            folders[:] = sorted(
                name
                for name in folders
                if deeper and name[0] != "." and Path(place, name) != self.scratch
            )
            yield from (Path(place, name) for name in sorted(files) if name[0] != ".")

    def room(self) -> int:
        """The bytes that may still be uploaded."""
        sizes = (max(path.stat().st_size, _LEAST_SIZE) for path in self.uploads.iterdir())
        return MOST_UPLOADED - sum(sizes)

    def keep(self, file: Path) -> str:
        """Move a file among the uploads, and return its name.

        That is its own, unless other content has it: a name never changes its meaning.
        """
        for count in itertools.count(1):
            name = file.name if count == 1 else f"{file.stem}_{count}{file.suffix}"
            if not any(os.path.lexists(top / name) for top in (self.uploads, self.root)):
                break
            with contextlib.suppress(InputError, OSError):
                if filecmp.cmp(self.find(name), file, shallow=False):
                    return name
        check_room(file.name, file.stat().st_size, self.room())
        shutil.move(file, self.uploads / name)
        return name


def check_room(name: str, size: int, room: int) -> None:
    if max(size, 1) > room:
        raise InputError(
            f"{name} does not fit: the uploads may take {show_bytes(MOST_UPLOADED)} in all; put "
            "it in the folder where optisim serve was started"
        )


def plain_name(name: str) -> str:
    """The last part of a path from any system, if a file can be called that."""
    plain = PureWindowsPath(name).name
    printable = plain.replace("\xa0", " ").replace("\u202f", " ").isprintable()
    if not plain.strip(". ") or not printable or plain[0] == "~" or len(plain.encode()) > 240:
        raise InputError(f"{name[:80]!r} is no name for a file; rename it")
    return plain
