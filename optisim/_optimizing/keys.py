"""The free keys of a scenario: what they reach, their limits, and the scenario with new values."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from optisim._core import units
from optisim._core.errors import InputError, located, suggest
from optisim._core.grid import Array
from optisim._engine.walk import Step
from optisim._scenario.overrides import override
from optisim._scenario.parts import as_tables, keys_of
from optisim._scenario.schema import Scenario
from optisim._stages.optics.masks import Mask

Values = dict[str, Any]
Limits = tuple[float, float]

_ENDLESS = (-math.inf, math.inf)
_OF_ARRAYS = {"amplitude": (0.0, 1.0), "image": (0.0, 1.0), "densities": (0.0, math.inf)}
_NEAREST_ZERO = 1e-3
"""Over its start, of a value that must not reach zero."""


def is_phase(key: str) -> bool:
    return key.endswith(".phase")


def reached(scenario: Scenario, keys: Sequence[str]) -> dict[str, list[tuple[Step, str]]]:
    """For each key its stages, each with the rest of the key; none for a key of [input].

    As with `--set`, a name reaches all the stages that bear it, but for those that another key
    names more closely.
    """
    steps = {step.label: step for steps in scenario._paths.values() for step in steps}
    claims: dict[tuple[str, str], tuple[int, str]] = {}
    for key in keys:
        found = []
        for label, step in steps.items():
            channel, dot, own = label.rpartition(".")
            names = {own, step.stage.name, label, channel + dot + step.stage.name}
            if name := max((n for n in names if key.startswith(f"{n}.")), key=len, default=""):
                found.append((label, key.removeprefix(f"{name}.")))
        inner = (k for k in keys_of(scenario) if f".{key}.".startswith(f".{k.split('.', 2)[-1]}."))
        if not found and not key.startswith("input.") and not any(inner):
            known = [k for k in keys_of(scenario) if not k.endswith((".name", ".keep"))]
            raise InputError(f"cannot free {key}: no stage has that key; {suggest(key, known)}")
        for place in found:
            claims[place] = min(claims.get(place, (len(found), key)), (len(found), key))
    return {
        key: [(steps[label], rest) for (label, rest), (_, own) in claims.items() if own == key]
        for key in keys
    }


def takes_pixels(scenario: Scenario, keys: Sequence[str]) -> bool:
    """Whether a mask with a width is free."""
    stages = (step.stage for places in reached(scenario, keys).values() for step, _ in places)
    return any(isinstance(stage, Mask) and stage.width for stage in stages)


def with_pixels(scenario: Scenario, keys: Sequence[str], pixels: Any) -> Scenario:
    """Each free mask has the arrays that are free, in radians, and as many pixels as asked for."""
    masks: dict[str, tuple[Mask, set[str]]] = {}
    for places in reached(scenario, keys).values():
        for step, rest in places:
            if isinstance(step.stage, Mask):
                masks.setdefault(step.label, (step.stage, set()))[1].add(rest)
    stages: dict[str, Any] = {}
    for label, (mask, free) in masks.items():
        amplitude, phase, scale = mask._parts()
        shape = next(part.shape for part in (amplitude, phase) if part is not None)
        arrays = {"amplitude": amplitude, "phase": None if phase is None else phase * scale}
        rows, columns = (
            ((np.arange(new) + 0.5) * old / new).astype(int)
            for old, new in zip(shape, pixels if pixels and mask.width else shape, strict=True)
        )
        table = {k: v for k, v in as_tables(mask).items() if k not in ("type", "phase_scale")}
        for name, values in arrays.items():
            if values is not None or name in free:
                whole = np.full(shape, float(name == "amplitude")) if values is None else values
                table[name] = whole[np.ix_(rows, columns)]
        stages[label] = Mask(**table)
    return scenario._replacing(stages)


def with_values(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """With values as `--set` takes them."""
    tables = as_tables(scenario)
    places = reached(scenario, [key for key in values if not key.startswith("sampling.")])
    # A bare name reaches all its stages, so it goes before the keys that single one out.
    names = {step.stage.name for steps in scenario._paths.values() for step in steps}
    for key in sorted(places, key=lambda key: key.partition(".")[0] not in names):
        with located(f"cannot set {key}"):
            override(tables, key, values[key])
    for key in values.keys() - places.keys():
        override(tables, key, values[key])
    if "input.image" in values:
        tables["input"].pop("density_range", None)
        if isinstance(values["input.image"], np.ndarray):
            tables["input"].pop("shadow", None)
            tables["input"]["encoding"] = "linear"
            tables["input"].setdefault("width", scenario.input and scenario.input.width)
    return Scenario(**tables)


class Key:
    """A free key. The search has its value as an array, in metres, radians or plain numbers."""

    def __init__(self, name: str, start: Any, scenario: Scenario, written: Any) -> None:
        """`written` is the value as its stage holds it."""
        self.name, self._scenario = name, scenario
        self.start: Array = np.array(start, complex if np.iscomplexobj(start) else float)
        self._terms = [index for index, _ in written] if name.endswith(".zernike") else None
        self._turn: Limits | None = None
        """Bounds that hold a whole turn do not hinder a phase. It is wrapped into them."""
        self.is_length = isinstance(written, units.Quantity)
        if written is None and not self.start.ndim:
            self.is_length = not self._takes(float(self.start) or 1e-3)
        self.limits = self._own_limits()

    def as_set(self, value: Array) -> Any:
        """As `--set` takes it."""
        if self._terms is not None:
            return dict(zip(self._terms, value.tolist(), strict=True))
        if self._turn:
            return np.minimum((value - self._turn[0]) % math.tau + self._turn[0], self._turn[1])
        if value.ndim == 0:
            return units.metres(float(value)) if self.is_length else float(value)
        return value.tolist() if self.name.endswith(".densities") else value

    def narrow(self, bounds: tuple[Any, Any]) -> None:
        if self.start.dtype.kind == "c":
            raise InputError("complex values have no order; remove their bounds")
        low, high = map(self._number, bounds)
        if not low < high:
            raise InputError("the least value is not below the greatest; give [least, greatest]")
        if is_phase(self.name) and math.tau * (1 - 1e-9) <= high - low < math.inf:
            self._turn = (low, min(high, low + math.tau))
            return
        own, self.limits = self.limits, (max(low, self.limits[0]), min(high, self.limits[1]))
        if not self.limits[0] < self.limits[1]:
            raise InputError(
                f"the key itself runs only from {own[0]:g} to {own[1]:g}; give bounds within that"
            )
        self.start = np.asarray(np.clip(self.start, *self.limits))

    def fold(self) -> None:
        """Keep a phase to the half circle between two levels. A phase and its negative round to
        the same level, and the sine, which rounding takes away, then has one sign all over."""
        if self.start.ndim == 2 and self.limits == _ENDLESS:
            self.limits, self.start = (0.0, math.pi), np.arccos(np.cos(self.start))

    def _number(self, given: Any) -> float:
        if isinstance(given, Real) and not isinstance(given, bool):
            if not self.is_length or math.isinf(given):
                return float(given)
        elif not (self.is_length or is_phase(self.name)):
            raise InputError(f"{given!r} is no plain number; give one")
        return float(units.parse(given, "length" if self.is_length else "angle"))

    def _takes(self, value: float) -> bool:
        try:
            with_values(self._scenario, {self.name: self.as_set(np.array(value))})
        except InputError:
            return False
        return True

    def _own_limits(self) -> Limits:
        """A number keeps its sign if its stage refuses zero, or the other sign."""
        if self.start.ndim:
            return _OF_ARRAYS.get(self.name.rpartition(".")[2], _ENDLESS)
        start = float(self.start)
        if not self._takes(0.0):
            least = _NEAREST_ZERO * start
            return (least, math.inf) if start > 0 else (-math.inf, least)
        return _ENDLESS if self._takes(-(abs(start) or 1e-6)) else (0.0, math.inf)
