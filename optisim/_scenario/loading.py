"""Scenario files: finding, reading, overriding and writing them."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from optisim._bench.walk import labels
from optisim._core.errors import InputError, located, suggest
from optisim._core.model import existing_file, relative_to
from optisim._darkroom.film import CURVE_KEYS, MODEL_KEYS
from optisim._files.text import decode, read_bytes
from optisim._scenario.bundled import bundled
from optisim._scenario.schema import Scenario
from optisim._screens.screen import COMPANIONS

LARGEST_FILE = 8_000_000
_TABLES = ("input", "sampling", "output")
_FILE_KEYS = ("image", "cell", "target", "file", "curve", "spectrum")
_ALTERNATIVES = (
    ("image", "sample", "pattern"),
    ("period", "ruling"),
    ("order", "position"),
    ("densities", "cell", "shape", "target"),
    ("file", "input", "family"),
)
_COMPANIONS = COMPANIONS | {"pixels": "pattern", "output": "input"}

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
        tables, path, place = _as_tables(source), Path("scenario"), ""
    else:
        path, place = _find(source), os.fspath(source)
        tables = _parse(path, place)
    with located(place):
        for key, value in (overrides or {}).items():
            with located(f"cannot set {key}"):
                _override(tables, key, value)
        with relative_to(path.absolute().parent):
            return Loaded(Scenario(**tables), path.stem, place)


def to_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(_resolved(scenario.model_dump(exclude_none=True)))


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML if it is that, and otherwise text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        text = text.strip()
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text


def _resolved(tables: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in tables.items() if value not in ([], (), {})}


def _as_tables(scenario: Scenario) -> dict[str, Any]:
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


def _parse(path: Path, place: str) -> dict[str, Any]:
    content = read_bytes(path, LARGEST_FILE)
    with located(place):
        try:
            return tomllib.loads(decode(content))
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"this is not valid TOML: {error}; correct it there (text and quantities such "
                'as "32 mm" go in quotes)'
            ) from None
        except RecursionError:
            raise InputError("its lists are nested too deeply; a cell needs two levels") from None


def _addresses(tables: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The tables that each name reaches. A name shared by several stages reaches them all."""
    found: dict[str, list[dict[str, Any]]] = {}

    def listed(owner: dict[str, Any], key: str) -> list[dict[str, Any]]:
        entries = owner.get(key)
        return (
            [e for e in entries if isinstance(e, dict)] if isinstance(entries, list | tuple) else []
        )

    for owner in (tables, *listed(tables, "channel")):
        stages = listed(owner, "stage")
        names = [str(stage.get("name") or stage.get("type")) for stage in stages]
        prefix = "" if owner is tables else f"{owner.get('name')}."
        for stage, name, label in zip(stages, names, labels(names), strict=True):
            for address in {name, label, prefix + name, prefix + label}:
                found.setdefault(address, []).append(stage)
    return found


def _override(tables: dict[str, Any], key: str, value: Any) -> None:
    parts = key.split(".")
    if key == "title":
        tables[key] = str(value)
        return
    stages = _addresses(tables)
    if len(parts) < 2:
        raise InputError("name a stage and a key, such as film.gamma")
    if len(parts) > 2 and ".".join(parts[:2]) in stages:
        owners, path = stages[".".join(parts[:2])], parts[2:]
    elif parts[0] in stages:
        owners, path = stages[parts[0]], parts[1:]
    elif parts[0] in _TABLES:
        owners, path = [tables], parts
    else:
        raise InputError(
            f"there is no stage '{parts[0]}'; {suggest(parts[0], [*stages, *_TABLES])}"
        )
    of_a_mask = path[-1] in ("amplitude", "phase") and owners[0].get("type") == "mask"
    if (path[-1] in _FILE_KEYS or of_a_mask) and isinstance(value, str | os.PathLike):
        value = existing_file(value)
    if len(path) > 1:  # of two prints, only the one with a screen is meant
        owners = [table for table in owners if path[0] in table] or owners
    for table in owners:
        for part in path[:-1]:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"'{part}' is a value, not a table; set it whole")
        for group in _ALTERNATIVES:
            for other in group if path[-1] in group else ():
                if other != path[-1] and table.pop(other, None) is not None:
                    for companion, needs in _COMPANIONS.items():
                        if needs == other:
                            table.pop(companion, None)
        if table.get("type") == "film" and path[-1] in ("curve", *MODEL_KEYS):
            for other in MODEL_KEYS if path[-1] == "curve" else CURVE_KEYS:
                table.pop(other, None)
        table[path[-1]] = value
