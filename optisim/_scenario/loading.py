"""Scenario files: finding, reading, overriding and writing them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from optisim._core.errors import InputError, located, suggest
from optisim._core.model import relative_to
from optisim._scenario.bundled import bundled
from optisim._scenario.overrides import override
from optisim._scenario.schema import Scenario
from optisim._scenario.syntax import read_tables

Source = Scenario | str | os.PathLike[str]


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    name: str
    """The default stem of output files."""
    place: str = ""
    """What messages call it."""


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Loaded:
    """A scenario from a file, a bundled name or Python, with `STAGE.KEY` overrides applied."""
    if isinstance(source, Scenario):
        if not overrides:
            return Loaded(source, "scenario")
        tables, path, place = as_tables(source), Path("scenario"), ""
    else:
        path, place = _find(source), os.fspath(source)
        tables = read_tables(path, place)
    with located(place):
        for key, value in (overrides or {}).items():
            with located(f"cannot set {key}"):
                override(tables, key, value)
        with relative_to(path.absolute().parent):
            return Loaded(Scenario(**tables), path.stem, place)


def to_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(_resolved(scenario.model_dump(exclude_none=True)))


def _resolved(tables: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in tables.items() if value not in ([], (), {})}


def as_tables(scenario: Scenario) -> dict[str, Any]:
    tables = scenario.model_dump(exclude_none=True)
    if scenario.input.image is not None:
        tables["input"]["image"] = scenario.input.image
    return tables


def _find(source: str | os.PathLike[str]) -> Path:
    path, name = Path(source), os.fspath(source)
    if os.path.isfile(path):
        return path
    if name in bundled():
        return bundled()[name]
    if os.path.isdir(path):
        raise InputError(f"{name} is a folder; name a scenario file")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{name} does not exist; check the name of the scenario file")
    raise InputError(f"there is no file or bundled scenario '{name}'; {suggest(name, bundled())}")
