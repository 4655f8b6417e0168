"""Fitting a model of reflectance to a measured ramp."""

import itertools
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.arguments import nanometres
from optisim._core.errors import BenchWarning, InputError, located
from optisim._core.grid import Array
from optisim._core.lab import delta_e2000, to_lab
from optisim._files.taken import recording
from optisim._printing.reflectance.curve import rising, through
from optisim._printing.reflectance.model import (
    BOUNDS,
    MEASURED,
    MODELS,
    TONE_VALUE,
    ReflectanceModel,
    evaluate,
    evaluate_peaks,
    fractions,
    model_name,
)
from optisim._printing.reflectance.ramp import Ramp, in_band, make_ramp, read_ramp, with_peaks
from optisim._printing.reflectance.spectra import is_visible, tristimulus

_LOGARITHMIC = ("b", "n")
_CLOSE = 0.02
"""The dot gain by which a curve may miss a tint without a warning."""


class ReflectanceFit(ReflectanceModel):
    """A model with the ramp that it was fitted to; `fit_reflectance` makes it."""

    coverage: Array
    """Of the ramp's patches, with its repeats averaged."""
    measured: Array
    """Their reflectances, or spectra."""
    band: str
    """What was measured."""
    wavelengths: Array | None
    """Of spectra, in nm."""
    r2: float
    """On reflectance from 0 to 1. After a fit to peaks it judges a prediction."""
    rmse: float
    """On the same scale, and of the same values."""
    peak_rmse: float | None
    """Of a fit to peaks."""
    gain_error: float
    """The most by which `dot_gain` misses that of a tint."""
    delta_e2000: dict[str, float] | None
    """Of spectra: the `mean` and `max` over the tints."""
    at_bound: list[str]
    """The `parameters` that ended on a bound."""
    tables: list[dict[str, Any]]
    """Which columns and units were taken from a file."""

    def __init__(self, model: str, ramp: Ramp, parameters: dict[str, float]) -> None:
        super().__init__(model, paper=ramp.reflectance[0], solid=ramp.reflectance[-1], **parameters)
        self.coverage, self.measured = ramp.coverage, ramp.reflectance
        self.band, self.wavelengths = ramp.band, ramp.wavelengths
        self.at_bound = [name for name, value in parameters.items() if value in BOUNDS[name]]
        predicted = self.predict(self.coverage)
        square = np.mean((predicted - self.measured) ** 2)
        self.rmse = float(np.sqrt(square))
        self.r2 = float(1 - square / self.measured.var(axis=0).mean())
        self._gains = self._apparent(self.measured) - self.coverage
        self.gain_error = float(np.abs(self.dot_gain(self.coverage) - self._gains).max())
        self.tables = []
        self._peaks = ramp.peaks
        self.peak_rmse = None
        if ramp.peaks is not None:
            squares = (self.predict_peaks(self.coverage) - ramp.peaks) ** 2
            self.peak_rmse = float(np.sqrt(np.nanmean(squares)))
        self.delta_e2000 = None
        if self.wavelengths is not None and is_visible(self.wavelengths):
            tints = predicted[1:-1], self.measured[1:-1]
            misses = delta_e2000(*(to_lab(tristimulus(t, self.wavelengths)) for t in tints))
            self.delta_e2000 = {"mean": float(misses.mean()), "max": float(misses.max())}

    def measured_dot_gain(self, coverage: ArrayLike) -> Array:
        """The print's own dot gain: as measured at its tints, and joined smoothly between."""
        inked = fractions("coverage", coverage)
        if np.isin(inked, self.coverage).all():
            return np.asarray(np.interp(inked, self.coverage, self._gains))
        return np.asarray(through(self.coverage, self.coverage + self._gains)(inked) - inked)

    def _luminosity(self) -> Array:
        if self.wavelengths is not None and is_visible(self.wavelengths):
            return tristimulus(np.eye(len(self.wavelengths)), self.wavelengths)[:, 1]
        if self.band == TONE_VALUE:
            raise InputError("aim: tone values alone give no L*; measure densities or L* itself")
        if self.band not in ("Y", "reflectance", "spectrum"):
            raise InputError(f"aim: L* is made of Y, and not of {self.band}; choose the band Y")
        return super()._luminosity()


class _Measured(ReflectanceFit):
    """No model: a smooth curve through the ramp, whose tone only rises."""

    def __init__(self, ramp: Ramp) -> None:
        ends = ReflectanceModel(
            "murray-davies", paper=ramp.reflectance[0], solid=ramp.reflectance[-1]
        )
        tones = ends._apparent(ramp.reflectance)
        self._curve = rising(ramp.coverage, tones)
        # What a spectrum has beside its tone; a single band has nothing.
        self._rest = through(ramp.coverage, ramp.reflectance - _mixed(ends, tones))
        super().__init__(ends.model, ramp, {})
        self.model = MEASURED

    def __repr__(self) -> str:
        return f"ReflectanceFit({MEASURED!r})"

    def predict(self, coverage: ArrayLike) -> Array:
        inked = fractions("coverage", coverage)
        rest = self._rest(inked)
        strayed = self._apparent(self.paper + rest)  # between the tints it has some tone
        return np.asarray(_mixed(self, self._curve(inked) - strayed) + rest)


def _mixed(ends: ReflectanceModel, tones: Array) -> Array:
    return np.asarray(ends.paper - np.multiply.outer(tones, ends.paper - ends.solid))


def fit_reflectance(
    coverage: ArrayLike | str | os.PathLike[str],
    reflectance: ArrayLike | None = None,
    model: str = "am",
    *,
    ink: str = "K",
    dot_spread: bool = False,
    band: str | float | None = None,
    wavelengths: ArrayLike | None = None,
    peaks: ArrayLike | bool = False,
) -> ReflectanceFit:
    """Fit "am", "fm", "yule-nielsen" or "murray-davies" to a ramp from bare paper to solid.

    The model "measured" is the ramp itself, joined smoothly; use that to compensate a press.

    Give `coverage` and `reflectance` from 0 to 1 (or rows of spectra, with `wavelengths` in nm),
    or a table, CGATS or CxF3 file in place of both and the `ink` to take from it. Paper and solid
    are held at their measured values. `dot_spread` also fits the mechanical growth of dots. `band`
    is "X", "Y", "Z" or a wavelength in nm, to fit that alone.

    `peaks` fits as Liu and Wang do: to the reflectances of the paper between the dots and of the
    ink, which `measure_micrograph` gives. They are the rows (paper, ink), with None where a patch
    has no such peak; or True, for a file's columns `paper_reflectance` and `ink_reflectance`.
    """
    band, wavelengths = nanometres("band", band), nanometres("wavelengths", wavelengths)
    model = model_name(model, MEASURED)
    if dot_spread not in (True, False):
        raise InputError(f"dot_spread: {dot_spread!r} is not True or False; say whether to fit it")
    if isinstance(coverage, str | os.PathLike):
        if reflectance is not None or wavelengths is not None:
            raise InputError("reflectance: the file holds it; give the file alone, and ink=...")
        if not isinstance(peaks, bool):
            raise InputError("peaks: the file holds them; give peaks=True")
        return fit_file(coverage, model, ink, dot_spread, band, peaks)
    if reflectance is None:
        raise InputError("reflectance: it is missing; give one for each coverage")
    ramp = in_band(make_ramp(coverage, reflectance, wavelengths), band)
    ramp = ramp if peaks is False else with_peaks(ramp, coverage, peaks)
    return _warned(fit_ramp(model, ramp, dot_spread), stacklevel=3)


def fit_file(
    file: str | os.PathLike[str],
    model: str,
    ink: str = "K",
    dot_spread: bool = False,
    band: str | float | None = None,
    peaks: bool = False,
    usual: str | None = None,
) -> ReflectanceFit:
    """`usual` is that of `read_ramp`."""
    path, model = Path(file).expanduser(), model_name(model, MEASURED)
    with recording() as taken:
        ramp = read_ramp(path, ink, band, peaks, usual)
    with located(path):
        fit = fit_ramp(model, ramp, dot_spread)
    fit.tables = taken.facts()
    return _warned(fit, stacklevel=4)


def fit_ramp(model: str, ramp: Ramp, dot_spread: bool = False) -> ReflectanceFit:
    if model != MEASURED:
        return ReflectanceFit(model, ramp, _best(model, ramp, dot_spread))
    if dot_spread or ramp.peaks is not None:
        raise InputError(
            f"{'dot_spread' if dot_spread else 'peaks'}: the measured ramp has nothing to fit; "
            "choose a model such as am"
        )
    if len(ramp.coverage) < 3:
        raise InputError("the ramp has 0 tints between paper and solid; measure one or more")
    return _Measured(ramp)


def _warned(fit: ReflectanceFit, stacklevel: int) -> ReflectanceFit:
    """If it misses the print's dot gain."""
    if fit.gain_error <= _CLOSE:
        return fit
    gains = fit.dot_gain(fit.coverage)
    at = np.abs(gains - fit._gains).argmax()
    miss = f"a dot gain of {gains[at]:.1%} at the tint {fit.coverage[at]:.0%}"
    miss += f", where the print has {fit._gains[at]:.1%}"
    if fit.model == MEASURED:
        message = f"the ramp turns back, so the rising curve through it has {miss}; measure again"
    else:
        bounds = (f"{name} ended on its bound of {fit.parameters[name]:g}" for name in fit.at_bound)
        spread = "" if "dot_spread" in fit.parameters else "fit the dot spread too, "
        message = (
            f"the model {fit.model} misses: it has {miss}{''.join(f', and {b}' for b in bounds)}; "
            f"{spread}try another model, or use the model '{MEASURED}', which is the ramp itself"
        )
    warnings.warn(message, BenchWarning, stacklevel=stacklevel)
    return fit


def _best(model: str, ramp: Ramp, dot_spread: bool) -> dict[str, float]:
    names = [*MODELS[model][1], *["dot_spread"] * dot_spread]
    tints, kind = len(ramp.coverage) - 2, "between paper and solid"
    formula, measured = evaluate, ramp.reflectance
    if ramp.peaks is not None:
        tints, kind = int(np.isfinite(ramp.peaks).any(axis=0).sum()), "with peaks"
        formula, measured = evaluate_peaks, ramp.peaks
    if tints < (needed := max(len(names), 1)):
        raise InputError(f"the ramp has {tints} tints {kind}; this fit needs {needed} or more")
    if not names:
        return {}
    paper, solid, known = ramp.reflectance[0], ramp.reflectance[-1], np.isfinite(measured)

    def unpack(position: Array) -> dict[str, float]:
        """From the unit cube, whose faces give the bounds exactly."""
        values = {}
        for name, x in zip(names, position.tolist(), strict=True):
            low, high = BOUNDS[name]
            inside = low ** (1 - x) * high**x if name in _LOGARITHMIC else low + (high - low) * x
            values[name] = low if x < 1e-7 else high if x > 1 - 1e-7 else inside
        return values

    def misses(position: Array) -> Array:
        predicted = formula(model, ramp.coverage, paper, solid, unpack(position))
        return (predicted - measured)[known]

    def cost(position: Array) -> float:
        return float(np.sum(misses(position) ** 2))

    grid = map(np.array, itertools.product((0.1, 0.37, 0.63, 0.9), repeat=len(names)))
    return unpack(min((_descend(misses, x) for x in sorted(grid, key=cost)[:3]), key=cost))


def _descend(misses: Callable[[Array], Array], x: Array) -> Array:
    """Levenberg-Marquardt in the unit cube. SciPy's takes longer to import than this to run."""
    now, damping = misses(x), 1e-3
    for _ in range(100):
        nudges = np.where(x < 0.5, 1e-6, -1e-6)
        slopes = np.array([misses(x + nudge) - now for nudge in np.diag(nudges)]) / nudges[:, None]
        uphill = slopes @ now
        slopes[((x <= 0) & (uphill > 0)) | ((x >= 1) & (uphill < 0))] = 0
        normal = slopes @ slopes.T
        while True:
            ridge = (damping * np.trace(normal) + 1e-30) * np.eye(len(x))
            trial = np.clip(x - np.linalg.solve(normal + ridge, slopes @ now), 0, 1)
            if np.abs(trial - x).max() < 1e-9:
                return x
            if (then := misses(trial)) @ then < now @ now:
                break
            damping *= 8
        x, now, damping = trial, then, max(damping / 8, 1e-12)
    return x
