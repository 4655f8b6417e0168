"""The table [optimize] of a scenario."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from optisim._core import units
from optisim._core.arrays import HoldsArrays, held, name_of
from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import (
    Count,
    Finite,
    Length,
    Model,
    Offset,
    Pixels,
    Seed,
    Whole,
    existing_file,
)
from optisim._input.patterns import Pattern, Sample

_KINDS = ("image", "sample", "pattern", "shape", "truth")


def _file_or_array(given: object) -> Path | Array:
    if isinstance(given, str | os.PathLike):
        return existing_file(given)
    if getattr(getattr(given, "dtype", None), "kind", "") == "c":
        raise InputError("the array is complex; give an intensity, such as abs(values) ** 2")
    return held(given, np.float32)


def _plain(value: Any) -> Any:
    """As TOML can hold it."""
    if isinstance(value, dict):
        return {str(key): _plain(part) for key, part in value.items()}
    if isinstance(value, np.ndarray | np.generic) and not units.has_unit(value):
        return value.tolist()
    return [*map(_plain, value)] if isinstance(value, list | tuple) else units.as_text(value)


def _by_key(given: Any) -> Any:
    """TOML makes tables within tables of film.gamma, unless that stands in quotes."""
    if not isinstance(given, dict):
        return given

    def leaves(key: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            return {key: value}
        return {k: v for part in value for k, v in leaves(f"{key}.{part}", value[part]).items()}

    found: dict[str, Any] = {}
    for key, value in _plain(given).items():
        found |= {key: value} if "." in key else leaves(key, value)
    return found


Image = Annotated[
    Any,
    PlainValidator(_file_or_array, json_schema_input_type=str),
    PlainSerializer(lambda given: str(given) if isinstance(given, Path) else name_of(given)),
]


class Goal(HoldsArrays):
    """A picture on a channel's pixels: the `target` of [optimize], or its `region`."""

    image: Image | None = None
    """An array, a .npy file or a result, taken as intensity; or a picture file, decoded as
    [input] does. Without `width` or `height` it must have the channel's own pixels."""
    sample: Sample | None = None
    """A bundled picture. By default it fills the window, and is cropped to that."""
    pattern: Pattern | None = None
    """A test pattern, as in [input]. By default it fills the window."""
    shape: Literal["ellipse", "rectangle"] | None = None
    """It is 1 within, and 0 outside. With `width` alone it is a circle or a square."""
    truth: Annotated[dict[str, Any], BeforeValidator(_by_key)] | None = None
    """Keys as for `--set`, with their values. The picture is a run of the same bench with those,
    in which each camera has its next seed."""
    width: Length | None = None
    """Of the shape or the picture in the window. It is dark around that."""
    height: Length | None = None
    """By default it follows from the width."""
    position: tuple[Offset, Offset] | None = None
    """Its centre as [x, y], in the result's coordinates. By default that of the window."""
    edge: Length | None = None
    """Of a shape: the width over which it falls from 1 to 0, as a half cosine about its outline."""
    channel: str | None = None
    """The channel that it is for. By default it is for all that have none of their own."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        kind = self._one_of(*_KINDS)
        self._only_with(edge="shape")
        sized = self.width or self.height
        if kind == "shape" and not sized:
            raise InputError('a shape needs its size; add one, such as width = "1 mm"')
        if kind == "truth" and (sized or self.position):
            raise InputError("truth gives the detector's own picture; remove its size and position")
        if self.position and not sized:
            raise InputError("position goes with width; give that, or remove position")
        return self


def _goals(given: Any) -> Any:
    """From a picture, a table, a list of tables, or a table of pictures by channel."""

    def goal(one: Any, **more: str) -> Goal:
        if isinstance(one, Goal):
            return one.model_copy(update=more)
        return Goal(**(one if isinstance(one, dict) else {"image": one}) | more)

    if isinstance(given, list | tuple) and all(isinstance(one, dict | Goal) for one in given):
        return tuple(map(goal, given))
    if not isinstance(given, dict):
        return (goal(given),)
    words = all(isinstance(one, str) and not Path(one).suffix for one in given.values())
    if words or given.keys() & {"truth", "shape", "sample", "pattern", "width", "height"}:
        return (goal(given),)
    if "image" in given and given.keys() <= Goal.model_fields.keys():
        return (goal(given),)
    goals = []
    for name, one in given.items():
        with located(name):
            goals.append(goal(one, channel=name))
    return tuple(goals)


Goals = Annotated[
    tuple[Goal, ...],
    BeforeValidator(_goals, json_schema_input_type=str | Goal | list[Goal] | dict[str, Goal | str]),
]
Keys = Annotated[
    tuple[str, ...],
    BeforeValidator(
        lambda keys: [keys] if isinstance(keys, str) else keys,
        json_schema_input_type=str | list[str],
    ),
]


class Optimization(Model):
    """The table [optimize]: what `optisim optimize` may change, and what for. A run ignores it."""

    free: Keys = ()
    """The keys to find, as `--set` names them, such as ["mask.phase"]."""
    target: Goals = ()
    """The intensity to make: a file, the table of a `Goal`, or a table of those by channel."""
    region: Goals = ()
    """How much each pixel counts, given as a target is. By default all count alike."""
    absolute: bool = False
    """The target is on the detector's own scale. By default each channel's scale is fitted."""
    efficiency: Annotated[Finite, Field(ge=0)] | None = None
    """The loss gains this times −ln of the light in the region. By default 0.05 where a mask's
    phase is designed for a target on any scale, and otherwise 0."""
    bounds: Annotated[dict[str, tuple[Any, Any]], BeforeValidator(_by_key)] | None = None
    """The least and greatest value of free keys, as in { "film.gamma" = [1, 4] }. Lengths have
    units, and phases are radians or angles."""
    levels: Annotated[Whole, Field(ge=2, le=1 << 16)] | None = None
    """Each free phase takes only this many values, in equal steps from 0 around the circle."""
    pixels: Pixels | None = None
    """[rows, columns] that free masks with a `width` get, so that one may start as [[0]]."""
    samples: Annotated[Whole, Field(ge=1, le=32)] | None = None
    """Along each side of a pixel, from which the search takes its mean. By default 2 on a
    detector, and more if the fresh run disagrees; without a detector 1."""
    iterations: Count = 200
    """The most that the search takes."""
    method: Literal["L-BFGS-B", "TNC", "CG"] = "L-BFGS-B"
    """SciPy's optimiser. `CG` takes no bounds."""
    seed: Seed = 0
    """Of the small disturbance that breaks the symmetry of a uniform start."""
