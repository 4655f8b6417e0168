"""What a scenario holds at any depth: its keys, files, plug-ins and its texts."""

import os
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.arrays import HoldsArrays, name_of
from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._core.model import Model
from optisim._core.stage import YIELDING, Stage, is_built_in, stage_of
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.target import Target


def keys_of(scenario: Scenario) -> dict[str, Any]:
    """Every key of every stage, as `--set` names it."""

    def within(model: Model, prefix: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in model:
            name = f"{prefix}.{key}"
            found |= within(value, name) if isinstance(value, Model) else {name: value}
        for label, inner in model._inner(prefix) if isinstance(model, Stage) else ():
            found |= within(inner, label)
        return found

    steps = [step for steps in scenario._paths.values() for step in steps]
    return {name: value for step in steps for name, value in within(step.stage, step.label).items()}


def as_tables(model: Model) -> dict[str, Any]:
    """The keys that were given, from which the defaults follow again."""
    kind = {"type": model.type} if isinstance(model, Stage) else {}
    return dict(_given(model, kind | model.model_dump(exclude_none=True)))


def _given(value: Any, dumped: Any) -> Any:
    if isinstance(value, Model):
        if isinstance(value, Target) and value.function:
            return dumped
        keys = value.model_fields_set | {"type"}
        return {key: _given(getattr(value, key), dumped[key]) for key in dumped if key in keys}
    if isinstance(value, tuple) and _holds_models(value):
        return list(map(_given, value, dumped))
    return value if isinstance(value, np.ndarray) else dumped


def _holds_models(values: tuple[Any, ...]) -> bool:
    first = values[0] if values else None
    return isinstance(first, Model) or (isinstance(first, tuple) and _holds_models(first))


def parts_of(value: Any) -> list[Any]:
    """A value, and all that lies within it but None, and floats, of which a cell has thousands."""
    found, waiting = [], [value]
    while waiting:
        found.append(part := waiting.pop())
        if Model in type(part).__mro__:  # isinstance is slow with pydantic's classes
            part = [value for key, value in vars(part).items() if key[0] != "_"]
        if isinstance(part, list | tuple):
            waiting += [own for own in reversed(part) if type(own) is not float and own is not None]
    return found


def files_of(value: Any) -> list[Path]:
    """The files that a scenario or any part of it names."""
    paths = (part for part in parts_of(value) if isinstance(part, Path))
    return [path for path in dict.fromkeys(paths) if not os.path.isdir(path)]


def stage_files(scenario: Scenario) -> list[Path]:
    """All but the picture."""
    return files_of([scenario.stage, scenario.channel])


def stage_arrays(scenario: Scenario) -> dict[str, Array]:
    """Those that the built-in stages hold, by the names of their files."""
    stages = (part for part in parts_of(scenario) if isinstance(part, HoldsArrays))
    arrays = (value for stage in stages for _, value in stage if isinstance(value, np.ndarray))
    return {name_of(values): values for values in arrays}


def with_arrays_named(tree: Any) -> Any:
    """Tables and lists with the name of its file in the place of each array."""
    if isinstance(tree, dict):
        return {key: with_arrays_named(value) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [value if type(value) is float else with_arrays_named(value) for value in tree]
    return name_of(tree) if isinstance(tree, np.ndarray) else tree


def own_stages(scenario: Scenario) -> list[type[Stage]]:
    """The classes of the stages that are not optisim's."""
    kinds = (type(part) for part in parts_of(scenario) if isinstance(part, Stage))
    return [kind for kind in dict.fromkeys(kinds) if not is_built_in(kind)]


def yielding_types(scenario: Scenario) -> list[str]:
    """Those of its built-in stages whose types a user's stage might have too."""
    kinds = {type(part) for part in parts_of(scenario) if isinstance(part, Stage)}
    return sorted(kind.type for kind in kinds if is_built_in(kind) and kind.type in YIELDING)


def source_of(kind: type) -> Path | None:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return Path(file) if file and os.path.isfile(file) else None


def with_texts(tree: Any, change: Callable[[str], str]) -> Any:
    """Tables and lists with every text and path in them changed."""
    if isinstance(tree, dict):
        return {key: with_texts(value, change) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [value if type(value) is float else with_texts(value, change) for value in tree]
    return change(str(tree)) if isinstance(tree, str | Path) else tree


def check_types(tables: Any, built_in: Collection[str]) -> None:
    """Refuse tables whose stages would now be others than those from which they were made."""
    if isinstance(tables, dict):
        if isinstance(kind := tables.get("type"), str) and kind in YIELDING:
            _check_type(kind, kind in built_in)
        tables = [tables.get(key) for key in ("stage", "channel", "arms")]
    for part in tables if isinstance(tables, list | tuple) else ():
        check_types(part, built_in)


def _check_type(kind: str, was_built_in: bool) -> None:
    if was_built_in and not is_built_in(stage_of(kind)):
        raise InputError(
            f"it has the built-in stage '{kind}', which one of your own now hides; give yours "
            "another type"
        )
    if not was_built_in and is_built_in(stage_of(kind)):
        raise InputError(
            f"its stage '{kind}' is one of your own, and not the built-in one; give its file with "
            "--plugin, or import it first"
        )
