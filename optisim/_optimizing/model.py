"""The pictures on all channels' pixels, as a function of the free keys with its gradient."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from optisim._core import units
from optisim._core.errors import BenchWarning, InputError, located
from optisim._core.grid import Array, Grid
from optisim._engine.light.light import Reading
from optisim._engine.observers.record import Record
from optisim._engine.walk import Measured, Step, Visit, walk
from optisim._optimizing.keys import Key, Values, reached
from optisim._running.free_keys import check_alike
from optisim._running.gradient import Differentiable
from optisim._running.run import with_picture
from optisim._scenario.parts import keys_of
from optisim._scenario.schema import Scenario
from optisim._stages.optics.detector import Detector

Pictures = dict[str, Array]
"""By channel."""


@dataclass(frozen=True)
class Window:
    """A channel's pixels, as the result stores them."""

    pixels: Grid
    turned: bool = False

    def detector(self, samples: int = 1) -> Detector:
        """In the bench's own coordinates."""
        (x, y), (rows, columns), sign = self.pixels.box, self.pixels.shape, 1 - 2 * self.turned
        right, up = (
            units.metres(sign * span.centre * (abs(span.centre) > 1e-12 * span.width) + 0.0)
            for span in (x, y)
        )
        return Detector(
            width=units.metres(x.width),
            height=units.metres(y.width),
            pixels=(rows * samples, columns * samples),
            position=(right, up),
            upright=False,
        )


def windows_of(scenario: Scenario) -> dict[str, Window]:
    def unlit(legs: list[list[Visit]]) -> list[Array]:
        return [np.zeros(_reading(leg[-1].plane, leg[-1].step).pixels.shape) for leg in legs]

    designed, picture, _ = with_picture(scenario, Record())
    ends: dict[str, tuple[Measured, Array]] = walk(picture, designed._paths, unlit)
    readings = {name: _reading(end, designed._paths[name][-1]) for name, (end, _) in ends.items()}
    return {name: Window(reading.pixels, reading.turned) for name, reading in readings.items()}


def _reading(plane: object, step: Step) -> Reading:
    if not isinstance(plane, Reading):
        raise InputError(
            f"stage '{step.label}' has no gradient; end each channel with a detector or a camera"
        )
    return plane


def _means(count: int, samples: int, turned: bool) -> Any:
    """From points to the means of pixels: the midpoint rule, corrected for the curvature."""
    size = count * samples
    means = sparse.kron(sparse.eye(count), np.full((1, samples), 1 / samples), format="csr")
    if samples > 1:
        steps = sparse.eye(size - 1, size, 1) - sparse.eye(size - 1, size)
        means = means @ (sparse.eye(size) - steps.T @ steps / 24)
    return means.tocsr()[::-1] if turned else means.tocsr()


class _Channel:
    """Its stages get names of their own, so that each inner key reaches one."""

    def __init__(
        self, scenario: Scenario, name: str, window: Window, free: Sequence[str], samples: int
    ) -> None:
        steps = scenario._paths[name]
        names = {step.label: step.label.replace(".", "-") for step in steps}
        self.keys: dict[str, str] = {}
        """The free key of each inner one."""
        self.labels: dict[str, str] = {}
        """Of the stage that each inner key reaches."""
        for key, places in reached(scenario, free).items():
            inner = {f"{names[s.label]}.{rest}": s.label for s, rest in places if s.label in names}
            self.labels |= inner
            self.keys |= dict.fromkeys(inner if places else [key], key)
        stages = [step.stage.model_copy(update={"name": names[step.label]}) for step in steps[:-1]]
        source = scenario.input or stages.pop(0)
        tolerance, detector = scenario.sampling.tolerance, window.detector(samples)
        self.bench = Differentiable(source, stages, detector, tolerance, list(self.keys))
        self._rows, self._columns = (_means(n, samples, window.turned) for n in window.pixels.shape)
        self._as_it_is = samples == 1 and not window.turned

    def forward(self, values: Values) -> tuple[Array, Callable[[Array], Values]]:
        given = {inner: values[key] for inner, key in self.keys.items()}
        tape = self.bench.forward({k: v if v.ndim else float(v) for k, v in given.items()})
        if self._as_it_is:
            return np.array(tape.intensity, float), tape.backward

        def backward(slope: Array) -> Values:
            return dict(tape.backward(self._rows.T @ (slope @ self._columns)))

        return self._rows @ tape.intensity @ self._columns.T, backward


class Model:
    """Each pixel is the mean of `samples` points along each side."""

    def __init__(
        self, scenario: Scenario, windows: dict[str, Window], free: Sequence[str], samples: int
    ) -> None:
        self._scenario, self._free, self._channels = scenario, free, {}
        for name, window in windows.items():
            with located(f"channel '{name}'" if scenario.channel else ""):
                self._channels[name] = _Channel(scenario, name, window, free, samples)

    def keys(self) -> dict[str, Key]:
        found, written = {}, keys_of(self._scenario)
        for key, places in reached(self._scenario, self._free).items():
            starts = [
                (channel.labels.get(inner, key), channel.bench.start(inner))
                for channel in self._channels.values()
                for inner, own in channel.keys.items()
                if own == key
            ]
            if not starts:
                raise InputError(f"cannot free {key}: its channel has no target; give that one")
            first, *others = starts
            for other in others:
                check_alike(key, first, other)
            paths = [f"{step.label}.{rest}" for step, rest in places]
            paths = paths or [path for path in written if path.endswith(f".{key}")] or [key]
            found[key] = Key(key, first[1], self._scenario, written.get(paths[0]))
        return found

    def forward(self, values: Values) -> tuple[Pictures, Callable[[Pictures], Values]]:
        """The pictures, and what turns a loss's gradient for them into that for the keys."""
        with warnings.catch_warnings():  # of a bench that is only tried; the fresh run has its own
            warnings.simplefilter("ignore", BenchWarning)
            passes = {name: channel.forward(values) for name, channel in self._channels.items()}

        def backward(slopes: Pictures) -> Values:
            total = {key: np.zeros_like(value) for key, value in values.items()}
            for name, slope in slopes.items():
                for inner, gradient in passes[name][1](slope).items():
                    total[self._channels[name].keys[inner]] += gradient
            return total

        return {name: picture for name, (picture, _) in passes.items()}, backward
