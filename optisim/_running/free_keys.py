"""The keys by which a gradient is taken: what each reaches, and what values it takes."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optisim._core import units
from optisim._core.arrays import numbers_in
from optisim._core.errors import InputError, located, suggest
from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._engine.gradients.nodes import Transmit, Values
from optisim._engine.gradients.unknowns import Unknowns, Zernikes
from optisim._engine.walk import Step
from optisim._stages.optics.aberrations import Aberration
from optisim._stages.optics.anamorphic import CylindricalLens
from optisim._stages.optics.field import Field
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.interferometer import Interferometer
from optisim._stages.optics.lenses import Lens, ThinLens
from optisim._stages.optics.lenslets import LensletArray
from optisim._stages.optics.masks import Mask, angles_in

_KEYS: dict[type[Stage], tuple[str, ...]] = {
    Mask: ("phase", "amplitude"),
    Field: ("values",),
    Aberration: ("zernike",),
    Propagate: ("distance",),
    Lens: ("focal_length", "zernike"),
    ThinLens: ("focal_length", "zernike"),
    CylindricalLens: ("focal_length",),
    LensletArray: ("focal_length",),
}
_LENGTHS = ("distance", "focal_length")
_SIZES = ("diameter", "width", "height", "radius", "size", "position", "na", "focal_length")
_NO_DISTANCE = 1e-30
"""Stands for 0, at which free space would leave the bench."""


class _HeldMask(Mask):
    """Makes its values once. A free one with a width is noise, which asks most of the grids."""

    @functools.cached_property
    def _held(self) -> Array:
        return super()._values()

    def _values(self) -> Array:
        return self._held


@dataclass(frozen=True)
class _Target:
    label: str
    stage: Any
    name: str
    index: int | None = None
    """Of one Zernike term."""

    @property
    def start(self) -> Any:
        stage = self.stage
        if self.name in _LENGTHS:
            return float(getattr(stage, self.name))
        if self.name == "values":
            return stage.values
        if self.name == "zernike":
            terms = dict(stage.zernike or ())
            return terms.get(self.index, 0.0) if self.index else np.array([*terms.values()])
        amplitude, phase, scale = stage._parts()
        if self.name == "amplitude":
            return np.ones_like(phase) if amplitude is None else amplitude
        if phase is None:
            return np.zeros_like(amplitude)
        return phase if stage.phase_scale is not None or scale == 1 else phase * scale


def _everywhere(steps: Sequence[Step]) -> Iterator[tuple[str, Stage, set[str]]]:
    """Each stage with its label, and with the names by which `--set` reaches it."""

    def enter(pairs: list[tuple[str, Stage]], prefixes: set[str]) -> Any:
        for label, stage in pairs:
            own = {p + word for p in prefixes for word in (stage.name, label.split(".")[-1])}
            yield label, stage, own
            arms = stage._labelled(label) if isinstance(stage, Interferometer) else []
            for number, arm in enumerate(arms, 1):
                yield from enter(arm, {"", *(f"{name}.{number}." for name in own)})

    yield from enter([(step.label, step.stage) for step in steps], {""})


def _target(label: str, stage: Stage, path: list[str]) -> _Target:
    name, *rest = path
    known, free = type(stage).model_fields, _KEYS.get(type(stage), ())
    if name not in known:
        raise InputError(f"'{label}' has no key '{name}'; {suggest(name, free or known)}")
    if name not in free:
        cause = "it has no gradient"
        if type(getattr(stage, name)) in (int, bool, str):
            cause = "it changes in steps, and has no gradient"
        elif name in _SIZES:
            cause = "it moves an edge, which has no gradient"
        remedy = f"free {' or '.join(f'{label}.{own}' for own in free)}" if free else None
        raise InputError(
            f"{cause}; {remedy or 'put a mask there and free its phase or amplitude'}, or try "
            "its values with `sweep`"
        )
    if name != "zernike":
        if rest:
            raise InputError(f"'{name}' is a value, not a table; give it whole")
        return _Target(label, stage, name)
    own: Any = stage
    if not own.diameter:
        raise InputError("the terms are defined over the lens's rim; give it a diameter")
    if not rest and not own.zernike:
        raise InputError(f"the stage has no terms; give it some, or name one: {label}.zernike.4")
    if rest:
        Aberration(diameter=own.diameter, zernike={".".join(rest): 0.0})
    return _Target(label, stage, name, int(rest[0]) if rest else None)


def check_alike(key: str, first: tuple[str, Any], other: tuple[str, Any]) -> None:
    """Of two stages that a key reaches, each as its label and its value. Where they differ, the
    key was most likely meant for one, and would silently overwrite the other."""
    if not np.array_equal(first[1], other[1]):
        raise InputError(
            f"{key}: it reaches both '{first[0]}' and '{other[0]}', whose values differ; add the "
            f"same key for '{other[0]}', or give the stage that you mean a `name` of its own, or "
            "give both the same value to move them as one"
        )


class FreeKeys:
    """As with `--set`, a name that several stages share reaches them all, and they must be alike
    in that value. A key that reaches fewer stages has these for itself."""

    def __init__(self, steps: Sequence[Step], keys: Sequence[str], dtype: np.dtype) -> None:
        self._steps, self._dtype, self._real = steps, dtype, np.finfo(dtype).dtype
        stages = list(_everywhere(steps))
        reached = {}
        for key in keys:
            with located(key):
                reached[key] = self._reached(key, stages)
        self._owners: dict[tuple[str, str, int | None], tuple[str, _Target]] = {}
        for key in sorted(keys, key=lambda key: -len(reached[key])):
            self._owners |= {(t.label, t.name, t.index): (key, t) for t in reached[key]}
        self._first: dict[str, _Target] = {}
        for key, target in self._owners.values():
            first = self._first.setdefault(key, target)
            if first is not target:
                check_alike(key, (first.label, first.start), (target.label, target.start))
        for key in keys:
            if key not in self._first:
                raise InputError(f"{key}: other keys set all that it reaches; remove it")
        self.starts = {key: self._first[key].start for key in keys}
        self.lengths = [key for key in keys if self._first[key].name in _LENGTHS]
        self.unknowns, self._stand_ins = Unknowns(), dict[str, Stage]()
        for label, stage, _ in stages:
            self._note(label, stage)

    @staticmethod
    def _reached(key: object, stages: list[tuple[str, Stage, set[str]]]) -> list[_Target]:
        if not isinstance(key, str) or "." not in key:
            raise InputError("name a stage and a key, such as mask.phase")
        parts, names = key.split("."), sorted({name for *_, own in stages for name in own})
        named = [n for n in range(1, len(parts)) if ".".join(parts[:n]) in names]
        if not named:
            raise InputError(f"there is no stage '{parts[0]}'; {suggest(parts[0], names)}")
        name, path = ".".join(parts[: named[-1]]), parts[named[-1] :]
        return [_target(label, stage, path) for label, stage, own in stages if name in own]

    def _key(self, label: str, name: str, index: int | None = None) -> str | None:
        return self._owners.get((label, name, index), (None,))[0]

    def _note(self, label: str, stage: Any) -> None:
        if key := self._key(label, "values"):
            self.unknowns.fields[label] = key
        if any(own[:2] == (label, "zernike") for own in self._owners):
            parts: dict[int, Any] = dict(stage.zernike or ())
            if key := self._key(label, "zernike"):
                parts = {index: (key, place) for place, index in enumerate(parts)}
            each = ((own[2], key) for own, (key, _) in self._owners.items() if own[0] == label)
            parts |= {index: (key, None) for index, key in each if index}
            self.unknowns.pupils[label] = Zernikes(dict(sorted(parts.items())))
        if type(stage) is not Mask:
            return
        keys = dict(stage)
        phase, amplitude = self._key(label, "phase"), self._key(label, "amplitude")
        if phase or amplitude:
            delays = _Target(label, stage, "phase").start
            sizes = None if amplitude else stage._parts()[0]
            self.unknowns.masks[label] = Transmit(
                phase or np.ascontiguousarray(delays, self._real),
                amplitude or (None if sizes is None else np.ascontiguousarray(sizes, self._real)),
                1.0 if stage.phase_scale is None else float(stage.phase_scale),
            )
            keys |= {"phase": None, "phase_scale": None}
            keys["amplitude"] = np.broadcast_to(np.float32(1), delays.shape)
            if stage.width:
                keys |= {"amplitude": sizes, "phase": _noise(delays.shape, stage.smooth)}
        self._stand_ins[label] = _HeldMask.model_construct(**keys)

    def checked(self, key: str, given: Any) -> Any:
        """A float, or a contiguous array in the precision of the fields."""
        target, shape = self._first[key], np.shape(self.starts[key])
        if target.name in _LENGTHS and (isinstance(given, str) or units.has_unit(given)):
            given = float(units.parse(given, "length"))
        elif target.name == "phase" and hasattr(given, "to"):
            given = angles_in(given)
        if not shape and isinstance(given, float) and not np.isfinite(given):
            raise InputError(f"it is {given}; give a finite number")
        values = numbers_in(given)
        if values.shape != shape:
            wanted = f"an array of the shape {shape}" if shape else "one number"
            raise InputError(f"the value has the shape {values.shape}; give {wanted}")
        if target.name == "values":
            return np.ascontiguousarray(values, self._dtype)
        if values.dtype.kind == "c":
            raise InputError("the value is complex; give a real one")
        if target.name in ("phase", "amplitude"):
            return np.ascontiguousarray(values, self._real)
        if target.name in _LENGTHS:
            for own, other in self._owners.values():
                if own == key and other.name == "focal_length":
                    type(other.stage)(
                        **_given(other.stage) | {other.name: units.metres(values.item())}
                    )
        return values.astype(float) if shape else float(values)

    def step(self, key: str, value: float) -> float:
        """Of a length, for the central differences of ray matrices."""
        return 1e-6 * max(abs(value), 1e-4 * (self._first[key].name == "distance"))

    def steps(self, values: Values) -> list[Step]:
        """With these lengths and Zernike terms, and with stand-ins for the masks."""

        def changed(label: str, stage: Stage) -> Stage:
            update: dict[str, Any] = {}
            for name in _LENGTHS:
                if key := self._key(label, name):
                    update[name] = values[key] or _NO_DISTANCE
            if label in self.unknowns.pupils:
                update["zernike"] = self.unknowns.pupils[label].terms(values)
            if isinstance(stage, Interferometer):
                arms = stage._labelled(label)
                update["arms"] = tuple(tuple(changed(*pair) for pair in arm) for arm in arms)
            return stage.model_copy(update=update) if update else self._stand_ins.get(label, stage)

        return [Step(step.label, changed(step.label, step.stage)) for step in self._steps]


def _noise(shape: tuple[int, ...], smooth: bool) -> Array:
    """A rough phase; of a smooth mask, one that its samples carry."""
    phase = np.random.default_rng(0).uniform(-np.pi, np.pi, shape)
    for axis in (0, 0, 1, 1) * smooth:
        phase = (phase + np.roll(phase, 1, axis)) / 2
    return phase


def _given(stage: Stage) -> dict[str, Any]:
    return {key: getattr(stage, key) for key in stage._positional}


def whole_tables(
    steps: Sequence[Step], values: Mapping[str, Any]
) -> tuple[dict[str, Any], Callable[[dict[str, Any]], dict[str, Any]]]:
    """The values with a key for each term of a table of Zernike terms, and the way back for the
    gradients. A table takes the place of the stage's, so a term that it lacks is 0."""
    tables = {
        key: own
        for key, own in values.items()
        if isinstance(own, Mapping) and str(key).endswith(".zernike")
    }
    flat = {key: own for key, own in values.items() if key not in tables}
    for key, table in tables.items():
        for _, stage, names in _everywhere(steps):
            if key.removesuffix(".zernike") in names:
                lacking = (f"{key}.{n}" for n, _ in getattr(stage, "zernike", None) or ())
                flat = dict.fromkeys(lacking, 0.0) | flat
        flat |= {f"{key}.{index}": waves for index, waves in table.items()}

    def gathered(found: dict[str, Any]) -> dict[str, Any]:
        return {
            key: {n: found[f"{key}.{n}"] for n in tables[key]} if key in tables else found[key]
            for key in values
        }

    return flat, gathered
