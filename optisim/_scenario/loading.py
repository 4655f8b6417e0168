"""Scenario files: finding and loading them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optisim._core.errors import InputError, located, suggest
from optisim._core.model import relative_to
from optisim._files.hdf5 import OnDisk, is_hdf5
from optisim._results.contents import RESULT_SUFFIXES, Contents
from optisim._scenario.bundled import bundled
from optisim._scenario.copies import Copies
from optisim._scenario.overrides import override
from optisim._scenario.parts import as_tables, check_types, yielding_types
from optisim._scenario.schema import Scenario
from optisim._scenario.stored import Stored
from optisim._scenario.syntax import read_tables

Source = Scenario | Contents | str | os.PathLike[str]


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    name: str
    """The default stem of output files."""
    place: str = ""
    """What messages call it."""
    copies: Copies = field(default_factory=lambda: Copies({}))
    stored: Stored | None = None
    """Where it came out of a result."""
    plugins: dict[str, str] = field(default_factory=dict)
    """The hashes of plug-ins that came without their files, by the stage's type."""


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Loaded:
    """A scenario from a file, a bundled name, Python or a result, with `STAGE.KEY` overrides."""
    overrides, stored, path, place = overrides or {}, None, Path("scenario"), ""
    if isinstance(source, Scenario):
        if not overrides:
            return Loaded(source, path.stem)
        tables = as_tables(source)
        check_types(tables, yielding_types(source))
    else:
        if not isinstance(source, Contents):
            path, place = find_scenario(source), os.fspath(source)
        if is_result(source):
            result = source if isinstance(source, Contents) else Contents(OnDisk(path))
            with located(place):
                stored = Stored(result, overrides)
                check_types(stored.tables, result.record.get("built_in", []))
        tables = stored.tables if stored else read_tables(path, place)
    with located(place):
        for key, value in overrides.items():
            with located(f"cannot set {key}"):
                override(tables, key, value)
        with relative_to(path.absolute().parent):
            scenario = Scenario(**tables)
        if not stored:
            return Loaded(scenario, path.stem, place)
        return Loaded(stored.completed(scenario), path.stem, place, stored.copies, stored)


def is_result(source: Source) -> bool:
    if isinstance(source, Scenario | Contents):
        return isinstance(source, Contents)
    return Path(source).suffix.lower() in RESULT_SUFFIXES or is_hdf5(Path(source))


def find_scenario(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a {type(source).__name__} is no scenario; give a file, a bundled name or a Scenario"
        )
    path, name = Path(source), os.fspath(source)
    if os.path.isfile(path):
        return path
    if name in bundled():
        return bundled()[name]
    if os.path.isfile(f"{name}.toml"):
        raise InputError(
            f"there is no file or bundled scenario '{name}'; did you mean {name}.toml?"
        )
    if os.path.isdir(path):
        raise InputError(f"{name} is a folder; name a scenario file")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{name} does not exist; check the name of the scenario file")
    raise InputError(f"there is no file or bundled scenario '{name}'; {suggest(name, bundled())}")
