"""The intensity behind some stages as a function of their keys, with its gradient."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optisim._core.errors import InputError, located, warn_of
from optisim._core.grid import Array, Grid
from optisim._core.picture import Picture
from optisim._core.stage import Plane, Stage
from optisim._engine.gradients.model import Bench, Model, Moment, Tape
from optisim._engine.gradients.nodes import Values
from optisim._engine.light.elements import Wave
from optisim._engine.light.light import Light
from optisim._engine.masks.wavefront import Wavefront
from optisim._engine.observers.record import Record
from optisim._engine.walk import Step
from optisim._running.darkroom_gradient import Darkroom
from optisim._running.free_keys import FreeKeys
from optisim._running.run import with_picture
from optisim._running.trace import lit_in_one_plane, scenario_of, window_on
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.field import Field

_STEEPER = 1.5
"""How much steeper than planned an aberration may become."""
_MOST_WAVES = 512


class Differentiable:
    """It is planned at the first values that it is given. It plans anew, and the intensity may
    then step within the tolerance, when a length or an aberration has moved beyond what its grids
    hold. It works in a field's precision, and behind any other source in double precision.
    """

    def __init__(
        self,
        source: object,
        stages: Sequence[Stage],
        window: Detector,
        tolerance: float,
        keys: Sequence[str],
    ) -> None:
        scenario = scenario_of(source, stages, tolerance)
        if not isinstance(source, Field):
            settings = scenario.sampling.model_copy(update={"precision": "double"})
            scenario = scenario.model_copy(update={"sampling": settings})
        given, (scenario, self._picture, _) = scenario, with_picture(scenario, Record())
        darkroom = self._darkroom = Darkroom(given, scenario, self._picture, keys)
        self._settings, self.steps = scenario.sampling, scenario._paths["main"]
        light, _ = lit_in_one_plane(self._picture, self.steps, self._settings, Record())
        if light.lamp and light.lamp.incoherent:
            raise InputError(
                "incoherent light has no gradient here; give the lamp a size instead, or `run` it"
            )
        self.output: Grid = window_on(light, window)
        """It stays where it is, whatever the values."""
        dtype = np.dtype(np.complex64 if self._settings.precision == "single" else complex)
        self._keys = FreeKeys(self.steps, [k for k in keys if k not in darkroom.starts], dtype)
        self._starts = self._keys.starts | darkroom.starts
        if darkroom.starts:
            self._picture, self._keys.unknowns.film = darkroom.stand_in, darkroom.film
        pupils = self._keys.unknowns.pupils
        pupils |= {
            label: replace(own, wavelength=light.wavelength) for label, own in pupils.items()
        }
        self._waves: tuple[Wave, ...] | None = None
        self._planned: tuple[Model, Bench, dict[str, float]] | None = None
        self._warned: set[str] = set()

    def start(self, key: str) -> Any:
        """The key's value in the stages: a float or an array, in metres, radians or waves."""
        value = self._starts[key]
        return value.copy() if isinstance(value, np.ndarray) else value

    def forward(self, values: Mapping[str, Any]) -> Tape:
        """A key that is left out has its value in the stages."""
        if unknown := [key for key in values if key not in self._starts]:
            raise InputError(f"{unknown[0]}: it is not among the free keys; free it too")
        now: dict[Any, Any] = self._darkroom.checked(values)
        for key, start in self._keys.starts.items():
            with located(key):
                now[key] = self._keys.checked(key, values.get(key, start))
        planned, slopes = self._planned, self._slopes(now)
        moment = self._moment(now, planned[1] if planned else None)
        poses = None
        if planned and all(own <= _STEEPER * planned[2][label] for label, own in slopes.items()):
            poses = planned[0].posed(moment)
        if not planned or poses is None:
            moment = self._moment(now, None)
            planned = self._planned = self._model(now, moment.now), moment.now, slopes
            poses = planned[0].posed(moment)
            assert poses is not None
        model, posed = planned[0], now | poses
        self._darkroom.refine(
            posed, lambda own: model.forward(own, moment).intensity, self._settings.tolerance
        )
        tape = model.forward(posed, moment)

        def backward(by_intensity: Array, last: bool) -> dict[str, Any]:
            found = tape.backward(by_intensity, last)
            return {key: _shaped(found.get(key), now[key]) for key in self._starts}

        return Tape(tape.intensity, backward)

    def _slopes(self, values: Values) -> dict[str, float]:
        pupils = self._keys.unknowns.pupils.items()
        return {label: Wavefront(1.0, own.terms(values), 1.0).scatter[0] for label, own in pupils}

    def _bench(self, values: Values) -> Bench:
        steps = self._keys.steps(values)
        return Bench(_behind(self._picture, steps), self.output, steps[-1].label)

    def _moment(self, values: dict[str, Any], planned: Bench | None) -> Moment:
        if planned and not self._keys.lengths:
            return Moment(planned, {})
        beside = {}
        for key in self._keys.lengths:
            step = self._keys.step(key, values[key])
            high, low = values[key] + step, values[key] - step
            above, below = (self._bench(values | {key: own}) for own in (high, low))
            beside[key] = above, below, high - low
        return Moment(self._bench(values), beside)

    def _model(self, values: dict[str, Any], bench: Bench) -> Model:
        keys, warnings = self._keys, list[str]()
        others = {
            key: values[key] + 100 * math.sqrt(2 + math.pi * n) * keys.step(key, values[key])
            for n, key in enumerate(keys.lengths)
        }
        twin = self._bench(values | others) if others else bench
        moved = any(values[key] != keys.starts[key] for key in keys.lengths)

        def model(waves: tuple[Wave, ...]) -> Model:
            return Model(
                bench, twin, waves, keys.unknowns, values, self._settings, warnings.append, moved
            )

        def intensity(own: Model) -> Array:
            moment = Moment(bench, {})
            return own.forward(values | (own.posed(moment) or {}), moment).intensity

        lamp, waves = bench.light.lamp, self._waves or bench.light.waves
        found = model(waves)
        if lamp and not self._waves:
            counts, error = lamp.counts, math.inf
            rising = [spread and free for spread, free in zip(lamp.spread, lamp.free, strict=True)]
            while any(rising) and error > self._settings.tolerance:
                points, lines = (n * (1 + more) for n, more in zip(counts, rising, strict=True))
                if points * lines > _MOST_WAVES:
                    warnings.append(
                        f"lamp: its {len(waves)} waves are not shown to be enough; `run` the bench "
                        "to check, or give the lamp a smaller size or band"
                    )
                    break
                finer = model(more := lamp.make(points, lines))
                coarse, fine = intensity(found), intensity(finer)
                error = float(np.linalg.norm(coarse - fine) / (np.linalg.norm(fine) or 1))
                if error > self._settings.tolerance:
                    found, waves, counts = finer, more, (points, lines)
        self._waves = waves
        fresh = {own[:40]: own for own in warnings if own[:40] not in self._warned}
        self._warned |= set(fresh)
        warn_of(fresh.values())
        return found


def _behind(picture: Picture, steps: list[Step]) -> Light:
    """Its partial waves stay apart, so that each has its own length."""
    plane: Plane = picture
    for step in steps:
        with located(f"stage '{step.label}'"):
            plane = step.stage._follow(plane, step.label)
    assert isinstance(plane, Light)
    return plane


def _shaped(gradient: Any, value: Any) -> Any:
    """A key whose light never reaches the window has the gradient 0."""
    if not isinstance(value, np.ndarray):
        return float(gradient or 0.0)
    if gradient is None:
        return np.zeros_like(value)
    return np.pad(gradient, (0, value.size - gradient.size)) if value.ndim == 1 else gradient
