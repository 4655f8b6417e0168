"""Changing a key of a scenario's tables, as `--set` does."""

import os
from pathlib import Path
from typing import Any, get_args

from optisim._core.errors import InputError, suggest
from optisim._core.model import existing_file
from optisim._core.stage import STAGES
from optisim._engine.walk import labels
from optisim._stages.darkroom.film import CURVE_KEYS, MODEL_KEYS
from optisim._stages.darkroom.screen import COMPANIONS

_LIST = (list, tuple)
_TABLES = ("input", "sampling", "output", "optimize")
_FILE_KEYS = ("image", "cell", "target", "region", "file")
"""Those of [input] and of the tables within a stage."""
_ALTERNATIVES = (
    ("image", "sample", "pattern"),
    ("period", "ruling"),
    ("order", "position"),
    ("densities", "cell", "shape", "target"),
    ("file", "input", "family"),
)
_COMPANIONS = COMPANIONS | {"pixels": "pattern", "output": "input"}


def _addresses(tables: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """The tables that each name reaches. A name shared by several stages reaches them all."""
    found: dict[str, list[dict[str, Any]]] = {}

    def listed(entries: Any, kind: Any = dict) -> list[Any]:
        return [e for e in entries if isinstance(e, kind)] if isinstance(entries, _LIST) else []

    def enter(stages: list[dict[str, Any]], prefixes: set[str]) -> None:
        names = [str(stage.get("name") or stage.get("type")) for stage in stages]
        for stage, name, label in zip(stages, names, labels(names), strict=True):
            own = {prefix + word for prefix in prefixes for word in (name, label)}
            for address in own:
                found.setdefault(address, []).append(stage)
            for number, arm in enumerate(listed(stage.get("arms"), _LIST), 1):
                enter(listed(arm), {"", *(f"{address}.{number}." for address in own)})

    enter(listed(tables.get("stage")), {""})
    for channel in listed(tables.get("channel")):
        enter(listed(channel.get("stage")), {"", f"{channel.get('name')}."})
    return found


def _names_file(owner: dict[str, Any], path: list[str]) -> bool:
    """A stage's own keys tell it themselves, and so those of a plug-in do too."""
    kind = STAGES.get(str(owner.get("type")))
    if kind and len(path) == 1 and (key := kind.model_fields.get(path[0])):
        return _holds_path(key.annotation)
    return path[-1] in _FILE_KEYS


def _holds_path(annotation: Any) -> bool:
    return annotation is Path or any(map(_holds_path, get_args(annotation)))


def override(tables: dict[str, Any], key: str, value: Any) -> None:
    parts = key.split(".")
    if key == "title":
        tables[key] = str(value)
        return
    stages = _addresses(tables)
    if len(parts) < 2:
        raise InputError("name a stage and a key, such as film.gamma")
    if named := [n for n in range(1, len(parts)) if ".".join(parts[:n]) in stages]:
        owners, path = stages[".".join(parts[: named[-1]])], parts[named[-1] :]
    elif parts[0] in _TABLES:
        owners, path = [tables], parts
    else:
        raise InputError(
            f"there is no stage '{parts[0]}'; {suggest(parts[0], [*stages, *_TABLES])}"
        )
    if _names_file(owners[0], path) and isinstance(value, str | os.PathLike):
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
