"""The stage protocol. A stage turns one plane into the next and does no heavy work."""

import functools
import re
from collections.abc import Iterable
from typing import Any, ClassVar

from pydantic import Field, model_validator

from optisim._core.errors import InputError, suggest
from optisim._core.model import Model

STAGES: dict[str, type["Stage"]] = {}
_RESERVED = frozenset(
    "aberration aperture bleach camera contact_print converter detector diffuser dust film "  # noqa: SIM905
    "halftone high_pass knife_edge lamp laser lens mask notch orders paper phase_contrast pinhole "
    "propagate slit thin_lens".split()
)
"""The types that no user's stage could ever have. This set never grows."""
YIELDING: set[str] = set()
"""The other built-in types. A user's stage may have had one first, and so takes its place."""
NAME_PATTERN = r"^\w[\w -]*$"


class Plane:
    """A recipe for what lies between two stages."""

    what: ClassVar[str]
    """How messages call it."""
    next_stages: ClassVar[str]
    """What can follow it, for the message that refuses anything else."""


class Stage(Model):
    """One element of the bench, named in a scenario by its `type`."""

    type: ClassVar[str]
    _accepts: ClassVar[tuple[Any, ...]]

    name: str = Field(default="", pattern=NAME_PATTERN)
    """What `--set` and the result call this stage: letters, digits, `_` and `-`. By default
    its type."""
    keep: bool = False
    """Store the whole sampled field behind this stage in the result."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "type" in vars(cls):
            _register(cls)

    @model_validator(mode="before")
    @classmethod
    def _named(cls, keys: Any) -> Any:
        return {"name": cls.type} | keys if isinstance(keys, dict) else keys

    def _apply(self, plane: Any, label: str) -> Plane:
        """The plane behind this stage. `label` is the stage's unique name on the bench."""
        raise NotImplementedError

    def _notes(self, plane: Any) -> Iterable[str]:
        """Warnings about what it does to the plane before it. A rehearsal does not ask."""
        return ()

    def _inner(self, label: str) -> "list[tuple[str, Stage]]":
        """The stages that it holds, with their labels."""
        return []

    def _follow(self, plane: Plane, label: str) -> Plane:
        if not isinstance(plane, self._accepts):
            wanted = " or ".join(kind.what for kind in self._accepts)
            raise InputError(
                f"impossible order: a {self.type} needs {wanted}, but gets {plane.what}; "
                f"reorder the stages, or put {plane.next_stages} before it"
            )
        return self._apply(plane, label)


def is_built_in(stage: type[Stage]) -> bool:
    return stage.__module__.startswith("optisim.")


def _register(stage: type[Stage]) -> None:
    """A module may define its own type anew, as a notebook does, but not take another's."""
    if not isinstance(stage.type, str) or not re.match(NAME_PATTERN, stage.type):
        raise InputError(f"{stage.__name__}: its type is {stage.type!r}; give a word in quotes")
    known = STAGES.get(stage.type, stage)
    if is_built_in(stage) and stage.type not in _RESERVED:
        YIELDING.add(stage.type)
    if known.__module__ != stage.__module__ and not (stage.type in YIELDING and is_built_in(known)):
        mine, other = (known, stage) if is_built_in(stage) else (stage, known)
        owner = "a built-in stage" if is_built_in(other) else f"a stage in {other.__module__}"
        raise InputError(
            f"{mine.__name__}: the type '{stage.type}' belongs to {owner}; choose another"
        )
    STAGES[stage.type] = stage


def _load_installed(kind: str) -> None:
    """Import the installed package, if there is one, that offers this type."""
    from importlib.metadata import entry_points

    for entry in entry_points(group="optisim.stages", name=kind):
        try:
            entry.load()
        except Exception as error:
            raise InputError(
                f"the installed stage '{kind}' ({entry.value}) cannot be loaded: {error}; "
                "repair or reinstall its package"
            ) from error


_load_installed_once = functools.cache(_load_installed)


def stage_of(kind: str) -> type[Stage]:
    if kind not in STAGES:
        _load_installed(kind)
    elif kind in YIELDING:
        _load_installed_once(kind)
    if kind not in STAGES:
        raise InputError(
            f"unknown type '{kind}'; {suggest(kind, STAGES)}. For a stage of your own, give its "
            "file with --plugin, or import it first"
        )
    return STAGES[kind]


def make_stage(keys: object) -> Stage:
    """The stage that a table of a scenario describes."""
    if isinstance(keys, Stage):
        return keys
    if not isinstance(keys, dict):
        raise InputError(f'{keys!r} is no stage; write a table such as {{ type = "film" }}')
    if "type" not in keys:
        raise InputError(f"the key 'type' is missing; choose from {', '.join(sorted(STAGES))}")
    kind = str(keys["type"])
    return stage_of(kind)(**{key: value for key, value in keys.items() if key != "type"})
