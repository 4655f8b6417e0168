"""Chooses how finely a film is sampled, and says when a chosen grid cannot carry the bench.

The stops set the least sampling. From there it is refined until the probe's estimate of the
error meets the target.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optisim._bench.patches import choose_patches, mean_over
from optisim._bench.probe import Probe
from optisim._core.fftw import fast_length
from optisim._core.grid import Array, Box, Span
from optisim._core.kernels import BOX, FILM
from optisim._core.model import Count, Finite, Model
from optisim._darkroom.raster import Sampler
from optisim._optics.path import Station
from optisim._optics.request import Request

_FINER_ON_FILM = 4
"""A mask on the film has no band limit before it, so it is sampled finer than elsewhere."""
_OPEN_BAND_PER_CELL = 32
_MOST_REFINED = 512
_MOST_PER_PEL = 16
_MOST_ZOOM = 64
_PER_CYCLE = 2.5
_UNIFORM_TOLERANCE = 1.5e-3
_PARAXIAL = 0.35


class Sampling(Model):
    """How finely the film is sampled. By default this follows from the stages."""

    per_cell: Annotated[Count, Field(ge=2, le=4096)] | None = None
    """Samples per screen period, in each direction in which the screen varies."""
    per_pixel: Annotated[Count, Field(le=4096)] | None = None
    """Samples per pixel of the picture, along the lines of a 1-D screen or without a screen."""
    tolerance: Annotated[Finite, Field(gt=0, le=1)] = 0.01
    """The RMS error of a detector's picture, over its RMS, that the sampling may cause."""
    precision: Literal["single", "double"] = "single"
    """Of the floating-point arithmetic."""
    method: Literal["strips", "full"] = "strips"
    """`full` holds the whole field and its whole spectrum: the plain reference for `strips`."""


Counts = tuple[int, int]


@dataclass
class Choice:
    sampler: Sampler
    counts: Counts
    errors: list[float] = field(default_factory=list)
    """Estimated, for each request."""
    crosstalk: list[float | None] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Chooser:
    """The sampling of one film for the requests that share it."""

    def __init__(self, requests: list[Request], settings: Sampling, like: list[int]) -> None:
        """The probe's figures for request n are taken from request like[n]."""
        self._requests, self._settings = requests, settings
        self._probed, self._like = np.unique(like, return_inverse=True)
        first = requests[0]
        film = first.path.film
        self._is_intensity = first.last == 0
        self._film = film
        self._sheet = film.intensity if self._is_intensity else film.amplitude
        self._picture, self._screen = self._sheet.picture, self._sheet.screen
        self._pixel = [axis.pitch for axis in self._picture.grid]
        self.crossing = [bool(self._screen and self._screen.crosses(axis)) for axis in (0, 1)]
        self._period = self._screen.period if self._screen else math.inf
        self._unit = [
            self._period if c else p for c, p in zip(self.crossing, self._pixel, strict=True)
        ]
        self._given = [settings.per_cell if c else settings.per_pixel for c in self.crossing]
        self._pel, self._keyed = self._sheet.pel, self._unit
        if pel := self._pel:  # the counts are then per pel, so that no sample straddles two
            self._given = [
                given and math.ceil(given * pel / unit - 1e-6)
                for given, unit in zip(self._given, self._keyed, strict=True)
            ]
            self._unit, self._pixel = [pel, pel], [max(p, 2 * pel) for p in self._pixel]
        self._cores = [self._core(request) for request in requests]
        self._needed = self._least()

    def sampler(self, counts: Counts) -> Sampler:
        pitch = []
        for axis in (0, 1):
            size, step = self._picture.size[axis], self._unit[axis] / counts[axis]
            if self._picture.periodic and abs(size / step - round(size / step)) > 1e-6:
                step = size / fast_length(math.ceil(size / step))
            pitch.append(step)
        kernel = BOX if self._is_intensity else FILM
        unstopped = not all(span.bounded for request in self._requests for span in request.band)
        bare = self._requests[0].path.stations[0] == Station() and not self._picture.endless
        stopped = all(r.last and (r.path.stations[1].masks or r.last == 1) for r in self._requests)
        undimmed = bare and stopped and not unstopped
        return Sampler(self._sheet, (pitch[0], pitch[1]), kernel, unstopped, undimmed)

    @property
    def least(self) -> Counts:
        """What the user gave, or else what the stops need whatever the picture."""
        return self._given[0] or self._needed[0], self._given[1] or self._needed[1]

    @functools.cached_property
    def given(self) -> Sampler | None:
        """The sampler, if the user has left nothing to choose."""
        return self.sampler(self.least) if all(self._given) else None

    def choose(self, fits: Callable[[Sampler], bool]) -> Choice:
        """Refine the least sampling, as far as `fits` allows."""
        counts, tolerance = self.least, self._settings.tolerance
        choice = Choice(self.given or self.sampler(counts), counts)
        choice.warnings = self._too_coarse()
        probe = None if self._picture.endless else self._probe()
        target = 0.4 * tolerance if probe else _UNIFORM_TOLERANCE
        while True:
            errors = self._lost_orders(choice.sampler)
            if probe:
                seen = probe.look(choice.sampler)
                errors = np.hypot(errors, probe.errors(seen)[:, self._like])
            wanted = [self._refined(a, counts[a], errors[a].max() / target) for a in (0, 1)]
            most = _MOST_REFINED if probe or all(self.crossing) else 4096
            most = _MOST_PER_PEL if self._pel else most
            x, y = (
                given or min(w, max(c, most))
                for given, w, c in zip(self._given, wanted, counts, strict=True)
            )
            if (x, y) == counts or not fits(self.sampler((x, y))):
                break
            counts = choice.counts = (x, y)
            choice.sampler = self.sampler(counts)
        choice.errors = np.hypot(*errors).tolist()
        if probe and not self._is_intensity:
            narrow = [all(s.width <= 1.5 / self._period for s in r.band) for r in self._requests]
            found = probe.crosstalk(seen)
            figures = [found[n] for n in self._like]
            choice.crosstalk = [f if n else None for f, n in zip(figures, narrow, strict=True)]
        if max(choice.errors) > tolerance and not choice.warnings:
            choice.warnings.append(
                f"the sampling is too coarse: the estimated error is {max(choice.errors):.1%} "
                f"RMS; {self._remedy(wanted, counts)}"
            )
        choice.warnings += self._too_steep()
        return choice

    def _lost_orders(self, sampler: Sampler) -> Array:
        """[axis, request]: the part of the light in orders that pass, but that the grid lacks."""
        lost = np.zeros((2, len(self._requests)))
        missing = (
            math.ceil(
                self._period
                / max(p for p, c in zip(sampler.pitch, self.crossing, strict=True) if c)
                / 2
            )
            if any(self.crossing)
            else 0
        )
        passing = [self._passes_order(request, missing) for request in self._requests]
        if any(passing):
            here, (x, y) = sampler.filtered_power(), sampler.pitch
            light = max(mean_over(self._film.intensity, self._picture.box), 0.01)
            for axis, pitch in enumerate(((x / 2, y), (x, y / 2))):
                if self.crossing[axis]:
                    gained = here - replace(sampler, pitch=pitch).filtered_power()
                    open_here = [not request.band[axis].bounded for request in self._requests]
                    power = 2 * abs(gained) / light
                    # A detector that resolves the cell also misses those orders' fringes.
                    fringes = [
                        math.sqrt(2 * power)
                        * min(2 * sampler.pitch[axis] / (math.pi * r.pixels[axis].pitch), 1)
                        if r.pixels and r.last % 2 == 0 and not self._picture.endless
                        else 0
                        for r in self._requests
                    ]
                    lost[axis] = np.hypot(power, fringes) * np.logical_and(passing, open_here)
        return lost

    def _passes_order(self, request: Request, order: int) -> bool:
        """Whether light this many orders from the stop's centre can reach the detector."""
        if self._screen is None or request.last == 0 or all(s.bounded for s in request.band):
            return False
        x, y = (span.centre for span in self._core(request))
        for (kx, ky), varying in zip(self._screen.axes, self._screen.varying, strict=True):
            for far in (-order, order) if varying else ():
                at = np.array([x + far * kx]), np.array([[y + far * ky]])
                kept = all(
                    n[1].window.low < q.item() < n[1].window.high
                    for n, q in zip(request.needs, at, strict=True)
                )
                if kept and all(
                    placed.sample(*at, (0, 0)).any() for placed in request.path.stations[1].masks
                ):
                    return True
        return False

    def _too_steep(self) -> list[str]:
        sines = [
            request.path.wave.wavelength * math.hypot(x.centre, y.centre)
            + request.path.wave.wavelength * max(x.width, y.width) / 2
            for request, (x, y) in zip(self._requests, self._cores, strict=True)
            if request.last and (request.path.focused or request.path.paraxial)
        ]
        if max(sines, default=0) <= _PARAXIAL:
            return []
        fate = (
            "is evanescent"
            if max(sines) >= 1
            else f"leaves at {math.degrees(math.asin(max(sines))):.0f} degrees"
        )
        return [
            f"some of the light that is read {fate}, and lenses and Fresnel's integral are "
            "paraxial, so a real "
            "bench would differ; check the units of the wavelength and of the period"
        ]

    def _core(self, request: Request) -> Box:
        """The request's band; where that is endless, the part around the stop's centre."""
        stops = request.path.stations[1].masks if request.last else ()
        x, y = (
            span
            if span.bounded and span.width > 0
            else Span.around(
                stops[-1].centre(axis) if stops else 0.0,
                1 / (self._period if self._screen else self._pixel[axis]),
            )
            for axis, span in enumerate(request.band)
        )
        return x, y

    def _least(self) -> Counts:
        counts = []
        for axis in (0, 1):
            pitches = [
                self._requests[0].path.stations[0].coarsest(axis) / _FINER_ON_FILM,
                self._pixel[axis] / (1 if self._picture.endless else 2),
                self._period / 8 if self.crossing[axis] else math.inf,
                self._sheet.coarsest(axis),
            ]
            for request, core in zip(self._requests, self._cores, strict=True):
                pitches.append(1 / (_PER_CYCLE * core[axis].reach))
                if request.band[axis].bounded and not self._picture.endless:
                    pitches.append(max(self._pixel[axis], 1 / core[axis].width) / 4)
                if not request.band[axis].bounded:
                    pitches += self._open_pitches(request, axis)
            counts.append(self._rounded(axis, self._unit[axis] / min(pitches)))
        while self._load((counts[0], counts[1])) > 1 + 1e-9:
            counts = self._relieved(counts)
        return counts[0], counts[1]

    def _open_pitches(self, request: Request, axis: int) -> list[float]:
        """What a request needs that no stop bounds."""
        pitches = [self._period / _OPEN_BAND_PER_CELL] if self.crossing[axis] else []
        if request.pixels and request.last % 2 == 0:
            finest = min(self._pixel[axis], self._period) / _MOST_ZOOM if request.last else 0
            pitches.append(max(request.pixels[axis].pitch / 2, finest))
        if request.last and request.path.stations[1].phase and not self._picture.periodic:
            # Edges throw fringes far into the picture, which the probe does not see.
            pitches.append(max(self._pixel[axis] / 8, request.region[axis].width / 1024))
        film = request.path.stations[0]
        if film.phase:
            pitches.append(
                1 / (2 * _PER_CYCLE * film.phase.slopes(axis, request.region[axis]).reach)
            )
        limit = request.needs[axis][1].window if request.last else None
        if limit and limit.bounded:  # nothing finer than this reaches the detector
            pitches = [max(pitch, 1 / (4 * limit.reach)) for pitch in pitches]
        return pitches

    def _relieved(self, counts: list[int]) -> list[int]:
        """One step finer along the axis that helps the filter's passband, or along both."""
        finer = [self._rounded(a, c + 1) if self.crossing[a] else c for a, c in enumerate(counts)]
        load = self._load((counts[0], counts[1]))
        turned = self._screen and all(self._screen.axes[0])
        for x, y in ((finer[0], counts[1]), (counts[0], finer[1])):
            if not turned and self._load((x, y)) < load:
                return [x, y]
        return finer

    def _load(self, counts: Counts) -> float:
        if self._is_intensity:
            return 0.0
        sampler = self.sampler(counts)
        return max(sampler.highest_frequency_load(core) for core in set(self._cores))

    def _rounded(self, axis: int, least: float) -> int:
        """The next of 1, 2, 4, 6, 8, 12, 16, 24, ...; sharp pixel edges fall between samples."""
        power = 2 ** max(math.ceil(math.log2(least) - 1e-9), 0)
        count = power * 3 // 4 if power >= 8 and power * 3 / 4 >= least - 1e-9 else power
        if self._picture.interpolation == "nearest" and self.crossing[axis] and not self._pel:
            ratio = self._pixel[axis] / self._period
            simple = Fraction(ratio).limit_denominator(2 * count)
            if abs(simple - ratio) < 1e-9:
                count = -(-count // simple.denominator) * simple.denominator
        return int(count)

    def _refined(self, axis: int, count: int, excess: float) -> int:
        if excess <= 1:
            return count
        return self._rounded(axis, count * min(max(excess ** (1 / 1.4), 1.1), 4))

    def _probe(self) -> Probe:
        region, blur = self._requests[0].region, []
        for axis in (0, 1):
            scale = self._period if self._screen else 2 * self._pixel[axis]
            finest = 1 / max(core[axis].width for core in self._cores)
            blur.append(min(max(finest, scale / 4), 2 * scale, region[axis].width / 2))
        centres = [(self._cores[n][0].centre, self._cores[n][1].centre) for n in self._probed]
        x, y = (
            all(
                r.pixels and r.last % 2 == 0 and r.pixels[axis].pitch >= 2.5 * blur[axis]
                for r in self._requests
            )
            for axis in (0, 1)
        )
        brightness = mean_over(self._film.intensity, region)
        patches = choose_patches(
            self._sheet, region, (blur[0], blur[1]), 4 if all(self._given) else 9
        )
        return Probe(patches, (blur[0], blur[1]), centres, brightness, (x, y))

    def _too_coarse(self) -> list[str]:
        warnings = []
        if self._settings.per_cell and not any(self.crossing):
            warnings.append(
                "sampling.per_cell has no effect on a film without a screen; "
                "set sampling.per_pixel instead"
            )
        sampler = self.sampler(self.least)
        beyond = any(
            2 * core[axis].reach * sampler.pitch[axis] > 1 + 1e-9
            for core in self._cores
            for axis in (0, 1)
        )
        remedy = self._remedy(list(self._needed), self.least)
        film, region = self._requests[0].path.stations[0], self._requests[0].region
        unresolved = any(
            sampler.pitch[axis] > 4 * film.coarsest(axis)
            or (
                film.phase
                and 2 * sampler.pitch[axis] * film.phase.slopes(axis, region[axis]).reach > 1
            )
            for axis in (0, 1)
        )
        if unresolved:
            warnings.append(
                "the grid cannot carry the bench: a mask on the film, or the curvature of the "
                f"light, is too fine for it and aliases; {remedy}"
            )
        elif beyond:
            warnings.append(
                "the grid cannot carry the bench: the stop or detector lies beyond the sampled "
                f"spectrum, where light would alias, so that light is missing; {remedy}"
            )
        elif self._load(self.least) > 1.1:
            warnings.append(
                "the grid cannot carry the bench: with so few samples the orders under the stop "
                f"or detector are dimmed and aliased; {remedy}"
            )
        elif any(sampler.pitch[a] > 1.5 * self._sheet.coarsest(a) for a in (0, 1)):
            warnings.append(
                "the grid cannot carry the film: its spread, its grain or an earlier screen is "
                f"too fine for it, so edges are misplaced; {remedy}"
            )
        elif any(sampler.pitch[a] > 1.001 * self._pixel[a] for a in (0, 1)):
            warnings.append(
                "the grid cannot carry the picture: its samples are further apart than the "
                f"pixels, so fine detail is aliased; {remedy}"
            )
        return warnings

    def _remedy(self, wanted: list[int], counts: Counts) -> str:
        keys: dict[str, int] = {}
        for axis in (0, 1):
            if wanted[axis] > counts[axis]:
                key = "sampling.per_cell" if self.crossing[axis] else "sampling.per_pixel"
                count = math.floor(wanted[axis] * self._keyed[axis] / self._unit[axis] + 1e-6)
                keys[key] = max(keys.get(key, 1), count)
        settings = " and ".join(f"{key} = {count}" for key, count in keys.items())
        if any(self._given):
            return f"set {settings or 'a finer sampling'} or more, or leave [sampling] out"
        return (
            f"it needs {settings or 'a finer sampling'}; set that, on a smaller picture if need be"
        )
