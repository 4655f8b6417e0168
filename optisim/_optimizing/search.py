"""SciPy's optimisers on the free keys, scaled so that all change the picture alike."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._optimizing.keys import Key, Values, is_phase
from optisim._optimizing.losses import Loss, Mismatch
from optisim._optimizing.model import Model, Pictures
from optisim._optimizing.starts import best_lens, freeform

_UNIT = 0.1
"""The RMS change of the pictures, over their RMS, that a step of length 1 makes."""
_PROBE = 0.03
"""The change at which that is measured."""
_FIXED = (0.3, 0.5, 0.65, 0.77, 0.86, 0.92, 0.96, 0.99)
"""The shares of a phase's pixels that are fixed to their levels, round by round."""


@dataclass(frozen=True)
class Point:
    values: Values
    loss: float
    pictures: Pictures


class _EnoughError(Exception):
    """Ends a descent. Not all of SciPy's methods count iterations."""


class Search:
    """`best` is always a whole design, whenever the search is interrupted."""

    def __init__(
        self, model: Model, keys: dict[str, Key], loss: Loss, method: str, seed: int
    ) -> None:
        self.model, self.keys, self.loss, self._method = model, keys, loss, method
        self._random, self._scales = np.random.default_rng(seed), dict[str, float]()
        self.history: list[float] = []
        """The loss at the start and after each iteration."""
        self.pause: Callable[[], None] = lambda: None
        """Is called where the search can stop."""
        self.best = self.at({name: key.start for name, key in keys.items()})

    def at(self, values: Values) -> Point:
        self.pause()
        pictures = self.model.forward(values)[0]
        return Point(values, self.loss(pictures)[0], pictures)

    def start(self, with_lens: bool) -> None:
        """Uniform arrays are often saddles, at which the gradient is zero."""
        values = dict(self.best.values)
        flat = [name for name, value in values.items() if (value == value.flat[0]).all()]
        phases = [name for name in values if is_phase(name) and values[name].ndim == 2]
        if with_lens and phases and set(phases) <= set(flat):
            self._shape(phases[0])
            values = dict(self.best.values)
        self._scales = {name: self._scale(key) for name, key in self.keys.items()}
        for name in flat:
            if values[name].ndim or not values[name]:
                noise = _PROBE / _UNIT * self._scales[name] * self._direction(values[name])
                values = values | {name: np.clip(values[name] + noise, *self._limits(name))}
        self.best = self.at({name: np.asarray(value) for name, value in values.items()})

    def _shape(self, name: str) -> None:
        """Try a lens, a smooth surface and noise in the place of a flat phase."""
        values, limits = self.best.values, self.keys[name].limits

        def tried(phase: Array) -> Point:
            point = self.at(values | {name: np.clip(phase, *limits)})
            self.best = min(self.best, point, key=lambda point: point.loss)
            return point

        def forward(phase: Array) -> tuple[Pictures, Callable[[Pictures], Array]]:
            self.pause()
            pictures, backward = self.model.forward(values | {name: phase})
            return pictures, lambda slopes: backward(slopes)[name]

        flat = values[name]
        lens = flat + best_lens(
            flat.shape,
            lambda phase: tried(flat + phase).pictures,
            lambda pictures: self.loss(pictures)[0],
            self.loss.targets if isinstance(self.loss, Mismatch) else {},
        )
        if isinstance(self.loss, Mismatch) and np.isinf(limits).all():
            tried(freeform(lens, forward, self.loss))
        tried(self._random.uniform(-np.pi, np.pi, flat.shape))

    def _limits(self, name: str) -> tuple[float | None, float | None]:
        low, high = self.keys[name].limits
        return (None, None) if self.keys[name].start.dtype.kind == "c" else (low, high)

    def _direction(self, like: Array) -> Array:
        """Of length 1."""
        noise = self._random.standard_normal((2, *like.shape))
        direction = noise[0] + 1j * noise[1] if like.dtype.kind == "c" else noise[0]
        return np.asarray(direction / np.linalg.norm(direction))

    def _scale(self, key: Key) -> float:
        """The step that changes the pictures by `_UNIT`: the diagonal of Gauss and Newton."""
        here, value = self.best, self.best.values[key.name]
        direction = self._direction(value) if value.ndim else np.array(1.0)
        norm = math.sqrt(sum(np.vdot(p, p) for p in here.pictures.values()))
        size = float(np.linalg.norm(value)) or (1e-4 if key.is_length else math.sqrt(value.size))
        if is_phase(key.name) or "zernike" in key.name:
            size = math.sqrt(value.size)
        if not value.ndim and value >= key.limits[1]:
            direction = -direction
        step, scale = _PROBE * size, size
        for _ in range(5):
            moved = np.asarray(np.clip(value + step * direction, *self._limits(key.name)))
            there = self.at(here.values | {key.name: moved}).pictures
            change = math.hypot(*(np.linalg.norm(there[n] - here.pictures[n]) for n in there))
            if not (change and norm):
                break
            change /= norm
            scale = min(_UNIT * float(np.linalg.norm(moved - value)) / change, 10 * size)
            if 1 / 3 < change / _PROBE < 3 or (change < _PROBE and step >= size):
                break
            step = min(step * _PROBE / change, size)
        return scale

    def descend(self, iterations: int, fixed: dict[str, Array] | None = None) -> None:
        """From the best point. `fixed` marks the values that stay."""
        origin, free, ends = self.best.values, {}, [0]
        for name, value in origin.items():
            free[name] = ~(fixed or {}).get(name, np.zeros(value.shape, bool))
            ends.append(ends[-1] + value[free[name]].view(float).size)
        parts = {name: slice(*ends[n : n + 2]) for n, name in enumerate(origin)}
        self.history = self.history or [self.best.loss]
        last, factor = len(self.history) + iterations, _UNIT**-2 / (abs(self.best.loss) or 1.0)
        if not (ends[-1] and iterations):
            return

        def value_and_gradient(x: Array) -> tuple[float, Array]:
            self.pause()
            values = {name: value.copy() for name, value in origin.items()}
            for name, value in values.items():
                value[free[name]] += (self._scales[name] * x[parts[name]]).view(value.dtype)
                np.clip(value, *self._limits(name), out=value)
            try:
                pictures, backward = self.model.forward(values)
            except InputError:  # a step too long, to a bench that cannot be: it is shortened
                if not x.any():
                    raise
                return factor * self.best.loss + _UNIT**-2, np.zeros_like(x)
            loss, slopes = self.loss(pictures)
            if loss < self.best.loss:
                self.best = Point(values, loss, pictures)
            gradients = backward(slopes)
            each = [self._scales[n] * gradients[n][free[n]].view(float) for n in origin]
            return factor * loss, factor * np.concatenate(each)

        def count(_: Array) -> None:
            self.history.append(self.best.loss)
            if len(self.history) >= last:
                raise _EnoughError

        with contextlib.suppress(_EnoughError):
            minimize(
                value_and_gradient,
                np.zeros(ends[-1]),
                method=self._method,
                jac=True,
                bounds=self._bounds(origin, free),
                callback=count,
                tol=1e-10,
                options={"maxiter": iterations}
                if self._method == "CG"
                else {"maxfun": 20 * iterations}
                | ({} if self._method == "TNC" else {"maxiter": iterations}),
            )

    def _bounds(self, origin: Values, free: dict[str, Array]) -> Bounds | None:
        bounded = [name for name, key in self.keys.items() if np.isfinite(key.limits).any()]
        if not bounded:
            return None
        if self._method == "CG":
            raise InputError(f"method: CG takes no bounds, and {bounded[0]} has some; use L-BFGS-B")
        low, high = (
            np.concatenate(
                [
                    (self.keys[name].limits[end] - value[free[name]].view(float))
                    / self._scales[name]
                    for name, value in origin.items()
                ]
            )
            for end in (0, 1)
        )
        return Bounds(low, high)

    def quantize(self, levels: int, iterations: int) -> None:
        """The pixels nearest to a level are fixed there, and the others make up for that, round
        by round (after Wyrowski 1990).
        """
        phases = [name for name in self.keys if is_phase(name)]
        fixed = {name: np.zeros(self.keys[name].start.shape, bool) for name in phases}
        plain = self.rounded(levels)
        for share in _FIXED:
            values = dict(self.best.values)
            for name in phases:
                nearest = self._nearest(name, values[name], levels)
                off = np.where(fixed[name], -1, np.abs(nearest - values[name]))
                fixed[name].flat[np.argsort(off, axis=None)[: round(share * off.size)]] = True
                values[name] = np.where(fixed[name], nearest, values[name])
            self.best = self.at(values)
            self.descend(max(iterations // len(_FIXED), 1), fixed)
        self.best = min(plain, self.rounded(levels), key=lambda point: point.loss)

    def rounded(self, levels: int) -> Point:
        """Phases without bounds lie from 0 to below 2π."""
        values = dict(self.best.values)
        for name in filter(is_phase, values):
            values[name] = self._nearest(name, values[name], levels)
            if np.isinf(self.keys[name].limits).all():
                step = math.tau / levels
                values[name] = np.rint(values[name] / step) % levels * step + 0.0
        return self.at(values)

    def _nearest(self, name: str, phase: Array, levels: int) -> Array:
        step, (low, high) = math.tau / levels, self.keys[name].limits
        first, last = np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9)
        if first >= last:
            raise InputError(f"levels: fewer than two lie within the bounds of {name}; widen those")
        return np.asarray(np.clip(np.rint(phase / step), first, last) * step)
