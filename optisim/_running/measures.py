"""`optisim.measure`."""

import functools
import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.errors import BenchWarning, InputError, located, suggest
from optisim._core.grid import DIRECTIONS, Array, Axis, Grid, Pair
from optisim._core.spot import Spot
from optisim._core.units import has_unit, parse, show_length, show_percent
from optisim._results.contents import Contents, store_of
from optisim._running import strehl
from optisim._running.kept import kept_field
from optisim._running.stack import Stack
from optisim._stages.optics.field import Field

Measurable = Field | Stack | Contents
_LOST, _UNRESOLVED = 0.01, 0.05
"""The share of a moment beyond the window, and the detail at the band's edge, to warn of."""


@dataclass(frozen=True)
class _Planes:
    spot: Callable[[int], Spot]
    z: Array | None = None
    strehl: Callable[[int], float] | None = None


class Measures:
    """What `measure` returns. Each figure is worked out when it is asked for, and warns then if
    the window or the pixels make it wrong.

    Lengths are in metres, and pairs are [x, y]. Of a stack, each figure has a first axis along `z`.
    A figure that a plane does not have is NaN.
    """

    def __init__(self, planes: _Planes, reference: "Measures | None" = None) -> None:
        self._planes, self._reference = planes, reference
        self._spot = functools.lru_cache(1 if planes.z is None else 128)(planes.spot)
        self.z: Array | None = planes.z
        """Of the planes of a stack."""

    @property
    def power(self) -> Any:
        """The integral of the intensity over the window."""
        return self._each(lambda spot: spot.power, dark=0.0)

    @property
    def peak(self) -> Any:
        """The greatest intensity, which may lie between the pixels."""
        self._check_pixels("the peak")
        return self._each(lambda spot: spot.peak[0], dark=0.0)

    @property
    def centroid(self) -> Array:
        """The mean place of the light."""
        self._check_window("the centroid is only that of the light within it", 0, 5 * _LOST)
        return np.asarray(self._each(lambda spot: spot.centroid, (2,)))

    @property
    def width(self) -> Array:
        """Four standard deviations (D4σ), which of a Gaussian beam is the diameter at 1/e²."""
        self._check_pixels("the width")
        self._check_window("the second-moment width is too small", 2, 2 * _LOST)
        return np.asarray(4 * np.sqrt(self._each(lambda spot: spot.variance, (2,))))

    @property
    def fwhm(self) -> Array:
        """Between the outermost points of half the peak, on the row and the column through it."""
        self._check_pixels("the FWHM")
        found = np.asarray(self._each(lambda spot: (spot.fwhm(0), spot.fwhm(1)), (2,)))
        if np.isnan(found[..., [axis.count > 1 for axis in self._spot(0).grid]]).any():
            _warn("the light does not fall to half its peak within the window, and has no FWHM")
        return found

    def encircled(self, radius: Any, centre: Any = None) -> Any:
        """The share of the window's power within a radius, or within each of several.

        The circle lies about the centroid, unless `centre` is given as [x, y].
        """
        with located("radius"):
            radii = _quantities(radius, "length")
            if (radii < 0).any():
                raise InputError("it is negative; give a positive length")
        about = self._circles(centre)
        return self._each(lambda s: [s.encircled(r, about(s)) for r in radii.flat], radii.shape)

    def radius(self, share: float, centre: Any = None) -> Any:
        """That of the circle which holds this share of the window's power, such as 0.8."""
        from scipy.optimize import brentq

        if isinstance(share, bool) or not isinstance(share, int | float) or not 0 < share < 1:
            raise InputError(f"share: {share!r} is not between 0 and 1; give one such as 0.8")
        about = self._circles(centre)

        def found(spot: Spot) -> float:
            at = about(spot)
            room, reach = max(spot.room(at), 0), spot.reach(at)
            ends = (0, room) if spot.encircled(room, at) > share else (room, reach)
            return float(brentq(lambda r: spot.encircled(r, at) - share, *ends, xtol=1e-6 * reach))

        return self._each(found)

    def mtf(self, frequency: ArrayLike, angle: Any = "0 deg") -> Any:
        """The modulation transfer function, with the light as the point-spread function.

        `frequency` is in cycles per metre, or text such as "50 lines/mm", or several of those.
        They run in the direction `angle` from x. The pixels' own transfer is taken out.
        """
        with located("frequency"):
            frequencies = _quantities(frequency, "ruling", bare=True)
        with located("angle"):
            turn = float(parse(angle, "angle"))
        self._check_area("an MTF")
        self._check_pixels("the MTF")
        self._check_window("the MTF is too high by that part of itself", 0, _LOST)
        pairs = [(f * math.cos(turn), f * math.sin(turn)) for f in frequencies.flat]
        if any(math.isnan(self._spot(0).transfer(pair)) for pair in pairs if self._spot(0).power):
            _warn("the pixels do not resolve such a frequency, and its MTF is NaN; use finer ones")
        return self._each(lambda spot: [spot.transfer(pair) for pair in pairs], frequencies.shape)

    @functools.cached_property
    def strehl(self) -> Any:
        """The peak over that without aberrations. A tilt only moves the peak, and does not count.

        A Field is taken as a pupil, whose phase is its aberration. A result's channel is run once
        more, in focus and without its Zernike terms and turbulence. With a `reference` it is the
        ratio of the two peaks.
        """
        if self._reference:
            return self.peak / np.max(self._reference.peak)
        if self._planes.strehl is None:
            raise InputError(f"this light has no known ideal; {strehl.GIVE_ONE}")
        found = np.array([self._planes.strehl(plane) for plane in self._numbers])
        if self._spot(0).means:
            self._check_pixels("the Strehl ratio")
        return float(found[0]) if self.z is None else found

    def __repr__(self) -> str:
        return f"<optisim.Measures of {'one plane' if self.z is None else f'{len(self.z)} planes'}>"

    @property
    def _numbers(self) -> range:
        return range(1 if self.z is None else len(self.z))

    def _each(
        self, figure: Callable[[Spot], Any], shape: tuple[int, ...] = (), dark: float = math.nan
    ) -> Any:
        spots = map(self._spot, self._numbers)
        found = [np.reshape(figure(s), shape) if s.power else np.full(shape, dark) for s in spots]
        return np.array(found) if self.z is not None else found[0] if shape else float(found[0])

    def _circles(self, centre: Any) -> Callable[[Spot], Pair]:
        """Gives their centre."""
        self._check_area("a circle")
        self._check_pixels("the encircled energy")
        self._check_window("the encircled shares are too high by that part", 0, _LOST)
        if centre is None:
            return lambda spot: spot.centroid
        with located("centre"):
            if (at := _quantities(centre, "length")).shape != (2,):
                raise InputError("give two lengths, as [x, y]")
        return lambda spot: (at[0], at[1])

    def _worst(self, figure: Callable[[Spot], float], limit: float) -> tuple[float, str]:
        """Over the planes, and in which it is beyond the limit; that is empty if in none."""
        found = np.atleast_1d(self._each(figure, dark=0.0))
        count = int((found > limit).sum())
        where = "here" if self.z is None else f"in {count} of {found.size} planes"
        return float(found.max()), where if count else ""

    def _check_window(self, effect: str, order: int, limit: float) -> None:
        share, where = self._worst(lambda spot: spot.beyond(order), limit)
        cuts = "the window cuts" if self.z is None else f"{where} the window cuts"
        if where and order:
            _warn(
                f"{cuts} off light that counts, so {effect}; widen the window, or use the FWHM: "
                "behind a hard edge the second moment never converges"
            )
        elif where:
            part = "much" if share > 0.5 else f"roughly {show_percent(share / (1 + share))}"
            _warn(f"{cuts} off {part} of the light, so {effect}; widen the window")

    def _check_pixels(self, figure: str) -> None:
        if where := self._worst(lambda spot: spot.unresolved, _UNRESOLVED)[1]:
            pitch = show_length(max(axis.pitch for axis in self._spot(0).grid))
            _warn(
                f"samples {pitch} apart do not resolve the light {where}, so {figure} is "
                "uncertain; use more pixels, or a smaller width"
            )

    def _check_area(self, what: str) -> None:
        if 1 in self._spot(0).grid.shape:
            raise InputError(f"one line of pixels does not hold {what}; measure whole planes")


def _warn(message: str) -> None:
    warnings.warn(message, BenchWarning, stacklevel=4)


def _quantities(given: Any, kind: str, bare: bool = False) -> Array:
    """One or many. The numbers in an array have lost their unit, and are in that of SI."""
    plain = not has_unit(given) and (bare or isinstance(given, np.ndarray))
    if plain and (values := np.asarray(given)).dtype.kind in "iuf":
        if not np.isfinite(values).all():
            raise InputError("it is not finite; give a number")
        return values.astype(float)
    if isinstance(given, list | tuple) or np.ndim(given):
        return np.array([_quantities(each, kind, bare) for each in given])
    return np.array(float(parse(given, kind)))


def measure(
    light: Measurable, name: str | None = None, *, reference: Measurable | None = None
) -> Measures:
    """Measure a spot of light: a Field, the fields of a ThroughFocus, or a result.

    `name` is one of the result's channels, or a stage whose field was kept or that has a view.
    `reference` is the same light without aberrations, for a Strehl ratio that cannot find it.
    """
    if name is not None and not isinstance(light, Contents):
        raise InputError("name: only a result has several planes by name; leave it out")
    ideal = None
    if reference is not None:
        with located("reference"):
            ideal = measure(reference, name if isinstance(reference, Contents) else None)
    if isinstance(light, Stack):
        return Measures(_Planes(lambda n: _of_field(light[n]).spot(0), light.z), ideal)
    if isinstance(light, Field):
        return Measures(_of_field(light), ideal)
    if not isinstance(light, Contents):
        raise InputError(
            f"a {type(light).__name__} cannot be measured; give a Field, or a result of `run` or "
            "`load`"
        )
    return Measures(_of_result(light, name), ideal)


def _of_field(field: Field) -> _Planes:
    if not field.values.any():
        _warn("the field is dark, and its figures are NaN")
    components = field._components
    return _Planes(
        lambda _: Spot.of_field(components, field._grid),
        strehl=lambda _: strehl.of_pupil(components) if components.any() else math.nan,
    )


def _of_result(result: Contents, name: str | None) -> _Planes:
    if name is None and len(result.channels) > 1:
        raise InputError(f"there are several channels; name one of {', '.join(result.channels)}")
    if (name := name or result.channels[0]) in result.channels:
        return _of_channel(result, name)
    label = name.removeprefix("fields/").removeprefix("planes/")
    if not name.startswith("planes/") and f"fields/{label}/x" in result:
        return _of_field(kept_field(result, label))
    if (path := f"planes/{label}/intensity") not in result:
        paths = (path.split("/") for path in store_of(result).contents())
        known = [*result.channels, *(p[1] for p in paths if p[::2] == ["planes", "intensity"])]
        raise InputError(f"the result has no light at '{name}'; {suggest(name, known)}")
    _warn(
        f"the view of '{label}' is coarse, and its error is unknown; give that stage keep = true, "
        "or put a detector there"
    )
    return _Planes(
        lambda _: Spot(result[path].astype(float), _grid(result, f"planes/{label}"), True)
    )


def _of_channel(result: Contents, name: str) -> _Planes:
    grid, stacked = _grid(result, name), f"{name}/stack" in result

    def spot(plane: int) -> Spot:
        path, rows = (
            (f"{name}/stack", slice(plane, plane + 1))
            if stacked
            else (f"{name}/intensity", slice(None))
        )
        return Spot(store_of(result).read(path, rows).reshape(grid.shape).astype(float), grid, True)

    @functools.cache
    def ideal() -> float:
        if 1 in grid.shape:
            raise InputError("one line of pixels may miss the peak; measure whole planes")
        found = strehl.ideal_spot(result, name, grid, _warn)
        Measures(_Planes(lambda _: found))._check_pixels("the peak without aberrations")
        return found.peak[0]

    if not stacked and not result[f"{name}/intensity"].any():
        _warn(f"'{name}' is dark, and its figures are NaN")
    z = result[f"{name}/z"] if stacked else None
    return _Planes(spot, z, lambda plane: spot(plane).peak[0] / ideal())


def _grid(result: Contents, group: str) -> Grid:
    """A side of one pixel does not tell its length, and counts as square."""
    points = [result[f"{group}/{axis}"] for axis in "xy"]
    steps = [float(at[-1] - at[0]) / max(at.size - 1, 1) for at in points]
    if not any(steps):
        raise InputError(f"'{group}' has a single pixel; give its detector more")
    square: Iterable[float] = (way * max(map(abs, steps)) for way in DIRECTIONS)
    each = zip(points, steps, square, strict=True)
    return Grid(*(Axis(float(at[0]), step or other, at.size) for at, step, other in each))
