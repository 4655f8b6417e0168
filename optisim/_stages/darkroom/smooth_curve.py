"""An H&D curve with a toe and a shoulder, and its fit to measurements."""

import functools
import math
import os
import warnings
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from optisim._core.errors import BenchWarning, InputError, located
from optisim._core.grid import Array
from optisim._core.model import existing_file
from optisim._files.taken import recording
from optisim._stages.darkroom.measured_curve import Curve, read_curve

_PARAMETERS = 6
_LEVEL = 0.25
"""A curve that ends with more than this part of its gamma has not saturated."""
_WIDEST = 0.2
"""Of a fitted toe or shoulder, over d_sat / gamma. Wider ones would overlap, and gamma would no
longer be near the steepest slope."""


def _rounded(x: Array | float, width: float) -> Array:
    """max(x, 0), with its corner rounded."""
    rounded: Array = width * np.logaddexp(0, x / width) if width else np.maximum(x, 0)
    return rounded


def image_density(logs: Array, gamma: float, d_sat: float, toe: float, shoulder: float) -> Array:
    """Of negative film. It rises from 0 to d_sat, and never turns back."""
    line = gamma * _rounded(logs, toe)
    if not shoulder or math.isinf(d_sat):
        return np.minimum(line, d_sat)
    left, whole = (_rounded(d, gamma * shoulder) for d in (d_sat - line, d_sat))
    return d_sat * (1 - left / whole)


@dataclass(frozen=True)
class Fit:
    gamma: float
    d_sat: float
    fog: float
    toe: float
    shoulder: float
    polarity: Literal["negative", "positive"]
    threshold: float
    """In the file's unit of exposure."""
    rms_error: float

    def __call__(self, logs: Array) -> Array:
        above = (logs - math.log10(self.threshold)) * (1 if self.polarity == "negative" else -1)
        return self.fog + image_density(above, self.gamma, self.d_sat, self.toe, self.shoulder)


@functools.lru_cache(maxsize=32)
def fitted(curve: Curve) -> Fit:
    """By least squares in density, over the measured points."""
    from scipy.optimize import least_squares

    if len(curve.logs) <= _PARAMETERS:
        raise InputError(
            f"its {len(curve.logs)} points cannot fix the {_PARAMETERS} parameters of a smooth "
            "curve; measure more, or use the curve as it is"
        )
    sign = 1 if curve.densities[-1] >= curve.densities[0] else -1
    logs, densities = sign * np.array(curve.logs)[::sign], np.array(curve.densities)[::sign]
    fog, depth, span = densities.min(), np.ptp(densities), np.ptp(logs)
    low, high = np.interp((0.2, 0.8), (np.maximum.accumulate(densities) - fog) / depth, logs)
    run = max(high - low, 1e-3 * span) / 0.6

    def unpack(x: Array) -> list[float]:
        gamma, d_sat, base, toe, shoulder, start = x.tolist()
        return [gamma, d_sat, base, toe * d_sat / gamma, shoulder * d_sat / gamma, start]

    def misses(x: Array) -> Array:
        gamma, d_sat, base, toe, shoulder, start = unpack(x)
        return np.asarray(
            base + image_density(logs - start, gamma, d_sat, toe, shoulder) - densities
        )

    least = (0.2 * depth / run, 0.5 * depth, 0, 1e-4, 1e-4, logs[0] - span)
    most = (5 * depth / run, 2 * depth, fog + depth, _WIDEST, _WIDEST, logs[-1])
    starts = [
        np.clip((depth / run, more * depth, fog, 0.1, 0.1, low - run / 5), least, most)
        for more in (1, 1.5)
    ]
    best = min(
        (least_squares(misses, x, bounds=(least, most), max_nfev=100) for x in starts),
        key=lambda found: found.cost,
    )
    gamma, d_sat, base, toe, shoulder, start = unpack(best.x)
    error = math.sqrt(np.mean(best.fun**2))
    polarity: Any = "negative" if sign > 0 else "positive"
    return Fit(gamma, d_sat, base, toe, shoulder, polarity, 10 ** (sign * start), error)


def fit_film(curve: str | os.PathLike[str], select: str | float | None = None) -> dict[str, Any]:
    """Fit the smooth toe-and-shoulder model to a measured H&D curve.

    `curve` and `select` are those of a Film. Returns the Film's keys as `parameters`, its
    `threshold` in the file's unit of exposure, `rms_error` in density, and in `tables` the
    columns and units that were taken.
    """
    path = existing_file(curve)
    with recording() as taken:
        measured = read_curve(path, None if select is None else str(select))
    with located(path):
        fit = fitted(measured)
    end = slice(-2, None) if fit.polarity == "negative" else slice(2)
    rising = np.ptp(measured.densities[end]) > _LEVEL * fit.gamma * np.ptp(measured.logs[end])
    if rising or fit.fog + 0.9 * fit.d_sat > max(measured.densities):
        warnings.warn(
            f"the curve ends at the density {max(measured.densities):.3g}, before the film "
            "saturates, so d_sat and shoulder are guesses; do not rely on them above that",
            BenchWarning,
            stacklevel=2,
        )
    keys = asdict(fit)
    facts = {name: keys.pop(name) for name in ("threshold", "rms_error")}
    return {"parameters": keys} | facts | {"tables": taken.facts()}
