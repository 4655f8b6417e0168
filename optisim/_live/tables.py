"""The page's tables as a scenario, and as the file that describes it."""

import math
from pathlib import Path
from typing import Any

from optisim._core.errors import InputError
from optisim._live.folder import Folder
from optisim._scenario.copies import Copies
from optisim._scenario.loading import Loaded
from optisim._scenario.parts import files_of, parts_of
from optisim._scenario.schema import Scenario
from optisim._scenario.syntax import DEEPEST, MOST_ENTRIES, written_to_edit

PLACE = "scenario"
"""What messages call the page's tables."""
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}
_WORDS = ("title", "name", "panel", "channel", "select")
"""The keys in which "inf" is a word."""


class _Uploads(Copies):
    """A result calls them by their plain names."""

    def __init__(self, paths: list[Path]) -> None:
        super().__init__({})
        self._originals = {str(path): path.name for path in paths}


def from_page(given: Any) -> dict[str, Any]:
    """The tables as a TOML file would give them, and within its limits."""
    entries = 0

    def read(value: Any, depth: int) -> Any:
        nonlocal entries
        if isinstance(value, str):
            return _INFINITIES.get(value, value)
        if not isinstance(value, dict | list):
            return value
        entries += 1 + (len(value) if isinstance(value, dict) else 0)
        if depth > DEEPEST or entries > MOST_ENTRIES:
            raise InputError(
                f"a scenario may have {MOST_ENTRIES:,} keys, tables and lists, {DEEPEST} levels "
                "deep; put long series of numbers in a table file"
            )
        if isinstance(value, list):
            return [read(part, depth + 1) for part in value]
        return {
            key: part if key in _WORDS and isinstance(part, str) else read(part, depth + 1)
            for key, part in value.items()
            if part is not None
        }

    if not isinstance(given, dict):
        raise InputError("the request has no tables of a scenario; reload the page")
    return dict(read(given, 0))


def loaded_from(given: Any, folder: Folder) -> Loaded:
    scenario = Scenario(**from_page(given))
    # A user's stage may hold paths in a list, where nothing has looked for them yet.
    files = [folder.find(str(part)) for part in parts_of(scenario) if isinstance(part, Path)]
    uploads = _Uploads([path for path in files if path.parent == folder.uploads])
    # With a place, a run knows that the stages have just read their files.
    return Loaded(scenario, PLACE, PLACE, uploads)


def as_toml(given: Any, folder: Folder) -> str:
    """With a remark on where each of its files must lie."""
    remarks = []
    for path in files_of(loaded_from(given, folder).scenario):
        name = folder.name_of(path)
        if path.parent == folder.uploads:
            remarks.append(
                f"# {name!r} must lie next to this file. It was dropped on the page, or came out "
                "of a result.\n# If you do not have it, save the result, which holds it.\n"
            )
        elif path.is_relative_to(folder.root):
            remarks.append(f"# {name!r} must lie next to this file, as in the server's folder.\n")
    return "".join(remarks) + "\n" * bool(remarks) + written_to_edit(from_page(given))
