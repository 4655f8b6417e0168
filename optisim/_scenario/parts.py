"""What a scenario holds at any depth: its keys, its files and its texts."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from optisim._core.model import Model
from optisim._scenario.schema import Scenario


def keys_of(scenario: Scenario) -> dict[str, Any]:
    """Every key of every stage, as `--set` names it."""

    def within(model: Model, prefix: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in model:
            name = f"{prefix}.{key}"
            found |= within(value, name) if isinstance(value, Model) else {name: value}
        return found

    steps = [step for steps in scenario._paths.values() for step in steps]
    return {name: value for step in steps for name, value in within(step.stage, step.label).items()}


def parts_of(value: Any) -> Iterator[Any]:
    """A value, and all that lies within it."""
    yield value
    if isinstance(value, Model):
        value = [inner for _, inner in value]
    if isinstance(value, list | tuple):
        for inner in value:
            yield from parts_of(inner)


def files_of(value: Any) -> list[Path]:
    """The files that a scenario or any part of it names."""
    paths = (part for part in parts_of(value) if isinstance(part, Path))
    return [path for path in dict.fromkeys(paths) if not os.path.isdir(path)]


def with_texts(tree: Any, change: Callable[[str], str]) -> Any:
    """Tables and lists with every text and path in them changed."""
    if isinstance(tree, dict):
        return {key: with_texts(value, change) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [with_texts(value, change) for value in tree]
    return change(str(tree)) if isinstance(tree, str | Path) else tree
