"""The points of a sweep: their scenarios, their names, and what they depend on."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.progress import progress
from optisim._files.hashes import file_hash
from optisim._scenario.loading import Loaded, Source, is_result, load_scenario
from optisim._scenario.parts import (
    as_tables,
    files_of,
    own_stages,
    source_of,
    stage_files,
    with_texts,
)
from optisim._scenario.schema import Scenario
from optisim._sweep.values import label
from optisim._version import __version__

_MISTYPED = re.compile("unknown key '|there is no stage '|name a stage and a key")


@dataclass
class Point:
    values: dict[str, Any]
    name: str
    """The stem of its files. It stays when the scenario is edited or the grid grows."""
    loaded: Loaded | None = None
    fingerprint: str = ""
    """Changes with anything that can change the result."""
    status: str = "pending"
    error: str = ""
    figures: dict[str, Any] = field(default_factory=dict)

    def mark(self, fingerprint: str) -> None:
        """Stages read their tables as they are made, so a new fingerprint has them made anew."""
        if self.loaded and fingerprint != self.fingerprint and stage_files(self.loaded.scenario):
            self.loaded = replace(self.loaded, scenario=Scenario(**as_tables(self.loaded.scenario)))
        self.fingerprint = fingerprint

    def fail(self, error: str) -> None:
        self.status, self.error = "failed", error


def plan(
    source: Source, fixed: Mapping[str, Any], grid: Sequence[dict[str, Any]], folder: Path
) -> list[Point]:
    """The distinct points. It refuses a mistyped key, and a sweep of which no point can run."""
    points: dict[str, Point] = {}
    if is_result(source):
        raise InputError("a result cannot be swept; name the scenario's file")
    if isinstance(source, Scenario):
        stem, origin = "scenario", _digest(as_tables(source))
    else:
        assert isinstance(source, str | os.PathLike)
        stem, origin = Path(source).stem, _portable(source, folder)
    settings = {key: _portable(value, folder) for key, value in fixed.items()}
    keys_depend_on_type = any(key.endswith(".type") for key in grid[0])
    with progress("checking the points", len(grid)) as advance:
        for values in grid:
            own = {key: _portable(value, folder) for key, value in values.items()}
            words = [stem, *(Path(own[key]).name for key in sorted(own))]
            readable = re.sub(r"[^A-Za-z0-9_.-]+", "", "_".join(words)).lstrip("_.-")[:60]
            point = Point(values, f"{readable}_{_digest([origin, settings, own])[:10]}")
            try:
                point.loaded = load_scenario(source, {**fixed, **values})
            except InputError as error:
                if _MISTYPED.search(str(error)) and not keys_depend_on_type:
                    raise
                point.fail(str(error))
            points.setdefault(point.name, point)
            advance(1)
    if not any(point.loaded for point in points.values()):
        raise InputError(next(iter(points.values())).error)
    return list(points.values())


class Fingerprints:
    """Digests of scenarios, with the contents of their files in place of the paths."""

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], str] = {}

    def of(self, scenario: Scenario) -> str:
        files = {str(path): f"{path.name} {self._hash(path)}" for path in files_of(scenario)}
        # Code without a file, as in a notebook, may have changed unseen.
        code = [
            self._hash(path) if (path := source_of(kind)) else uuid.uuid4().hex
            for kind in own_stages(scenario)
        ]
        tables = with_texts(as_tables(scenario), lambda text: files.get(text, text))
        return _digest([__version__, tables, code])

    def _hash(self, path: Path) -> str:
        facts = path.stat()
        key = (path, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)
        if key not in self._known:
            self._known[key] = file_hash(path)
        return self._known[key]


def _portable(value: Any, folder: Path) -> str:
    """A file is named from the sweep's folder, so that the two can move together."""
    if isinstance(value, str | os.PathLike) and os.path.isfile(value):
        try:
            return os.path.relpath(value, folder)
        except ValueError:  # another drive
            return os.path.abspath(value)
    return label(value)


def _digest(tree: Any) -> str:
    def text(value: Any) -> str:
        return label(value) if isinstance(value, np.ndarray) else repr(value)

    return hashlib.sha256(json.dumps(tree, sort_keys=True, default=text).encode()).hexdigest()
