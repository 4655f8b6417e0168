"""The planes of a stack from the angular spectrum in one of them, at any fineness."""

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from optisim._core.grid import DIRECTIONS, Array, Axis, Grid, Pair
from optisim._core.progress import progress, shown_by
from optisim._engine.accuracy.lamp import WaveSum
from optisim._engine.accuracy.reach import UNBOUNDED, unreached
from optisim._engine.accuracy.refinement import (
    FREE,
    Plans,
    Refined,
    first_level,
    next_level,
    refine,
    work_of,
)
from optisim._engine.accuracy.rounding import BLACK, brightness, rms
from optisim._engine.jobs.batch import excess_among
from optisim._engine.jobs.job import SHARE
from optisim._engine.jobs.points import FilmAtPoints
from optisim._engine.jobs.trial import MOST_WORK
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import MaskElement, RayMatrix, Wave
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Light
from optisim._engine.light.partials import amplitudes
from optisim._engine.masks.soft_window import fading
from optisim._engine.planning.angular_spectrum import Medium, SpectrumPlan, spectrum_plan
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.grids import plans_for
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.memory import memory_excess, memory_of
from optisim._engine.planning.phase_space import phase_space
from optisim._engine.planning.request import Request
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import FILM_MASKS, Source
from optisim._engine.steps.defocus import cells_for, fields_at, intensities_at, trimmed, work_at

_DIMMEST = 1e-3
"""Of the brightest plane: the level against which a dimmer one is judged."""
_COPIES = 7
"""Of the stack, while levels are compared."""
_RUN = 8 * FREE
"""The work that a run of one plane spends on planning and on its estimates."""


@dataclass(frozen=True)
class _Way:
    """Of one wave."""

    wave: Wave
    media: list[Medium]
    """For each partial wave."""
    spectrum: SpectrumPlan
    partials: list[tuple[FilmAtPoints, Plans]]


class Laid(Plans):
    """The plans of the spectra, and those that a detector would have in some planes. These are
    never run: they tell refinement which edges are yet to reach the window, and how bright it is.
    """

    ways: list[_Way]
    probes: Plans

    @property
    def spectra(self) -> Plans:
        return self[len(self.probes) :]


@dataclass(frozen=True, eq=False)
class SharedSpectrum:
    """Its picture has the planes one below the other, each scaled so that it counts alike."""

    stack: FocalStack
    z: Array
    """Of the planes that share it."""
    pixels: Grid
    waves: tuple[Wave, ...]
    settings: Sampling
    at_points: bool = False
    """Whether the fields are wanted at the pixels' centres, and not their mean intensity."""
    scales: list[Array] = field(default_factory=list)
    """Those of the planes, once there is light in them."""

    @functools.cached_property
    def _reference(self) -> float:
        """Exact free space cannot undo a decay, and so starts from the nearest plane."""
        aplanat, first, last = self.stack.light.aplanat, float(self.z[0]), float(self.z[-1])
        if any(space.method == "angular_spectrum" for space in self.stack.spaces):
            return min(max(-aplanat.defocus if aplanat else 0.0, first), last)
        a, _, c, _ = self.stack.light.beam.total
        focus = -a / (c * self.stack.light.wavelength) if c else (first + last) / 2
        return min(max(focus, first), last)

    @functools.cached_property
    def _scalars(self) -> list[Light]:
        return self.stack.scalars_at(self._reference)

    @functools.cached_property
    def _sources(self) -> list[Source]:
        films = {id(own.film): own.film for own in self._scalars}
        made = {key: Source(Lattice(film, self.settings)) for key, film in films.items()}
        return [made[id(own.film)] for own in self._scalars]

    @property
    def masks(self) -> int:
        """The last row is the soft window's."""
        return FILM_MASKS + max(map(_mask_count, self._scalars)) + 1

    def _requests(self, wave: Wave) -> list[Request]:
        each = zip(self._sources, self._scalars, strict=True)
        return [Request(source, wave, own.elements) for source, own in each]

    def _medium(self, beam: Beam, space: RayMatrix) -> Medium:
        if aplanat := self.stack.light.aplanat:
            return Medium(
                beam.wavelength / aplanat.index, True, steepest=aplanat.na / aplanat.index
            )
        exact = space.method == "angular_spectrum"
        return Medium(beam.wavelength, exact, beam.carrier if space.tangents > exact else (0, 0))

    @staticmethod
    def _lines(request: Request) -> list[Axis | None]:
        """Along x and y: those of the spectrum, if the light repeats."""
        beam, sizes = request.beams[-1], request.source.lattice.picture.size
        each = zip(beam.carrier, DIRECTIONS, sizes, beam.repeats, strict=True)
        return [
            Axis(carrier, way / abs(beam.total[0] * size), 1) if repeats else None
            for carrier, way, size, repeats in each
        ]

    @property
    def is_possible(self) -> bool:
        """Curved endless light has no spectrum, and partial waves must share their lines."""
        requests = self._requests(self.waves[0])
        curved = any(any(r.beams[-1].repeats) and r.beams[-1].total[2] for r in requests)
        return not curved and len({tuple(self._lines(r)) for r in requests}) == 1

    def _way(self, wave: Wave, fineness: Fineness) -> _Way | None:
        requests = self._requests(wave)
        media = list(map(self._medium, (r.beams[-1] for r in requests), self.stack.spaces))
        lines = self._lines(requests[0])
        lit = [(phase_space(request, fineness).lit[-1], request.beams[-1]) for request in requests]
        rays = [
            [[(x + b.shift[axis], f + b.carrier[axis]) for x, f in own[axis]] for own, b in lit]
            for axis in (0, 1)
        ]
        ends = self.z[0] - self._reference, self.z[-1] - self._reference
        spectrum = spectrum_plan(rays, lines, media, self.pixels.box, ends, fineness)
        if spectrum is None:
            return None
        # Behind a lens of λ f = 1 m², each place is a frequency.
        lens = RayMatrix((0, 1 / wave.wavelength, -wave.wavelength, 0), "", "fourier_lens")
        partials = []
        for own, source in zip(self._scalars, self._sources, strict=True):
            elements = (*own.elements, MaskElement(spectrum.window, self.stack.label), lens)
            rows = (*range(FILM_MASKS, FILM_MASKS + _mask_count(own)), self.masks - 1)
            light = replace(own, chief=wave, elements=elements)
            bench = FilmAtPoints(light, spectrum.frequencies, self.settings, rows)
            vars(bench)["source"] = source
            partials.append((bench, bench.plans(fineness)))
        return _Way(wave, media, spectrum, partials)

    @functools.cached_property
    def _probes(self) -> list[Request]:
        ends = [] if all(self._scalars[0].beam.repeats) else [0, -1]  # endless light has no rim
        planes = (self.stack.scalars_at(z)[0] for z in self.z[[len(self.z) // 2, *ends]])
        source, wave = self._sources[0], self.waves[0]
        return [Request(source, wave, own.elements, self.pixels, self.at_points) for own in planes]

    def plans(self, fineness: Fineness) -> Laid:
        ways = [way for wave in self.waves if (way := self._way(wave, fineness))]
        probes = [plans_for([request], fineness)[0] for request in self._probes]
        laid = Laid([*probes, *(plan for way in ways for _, own in way.partials for plan in own)])
        laid.ways, laid.probes = ways, probes
        return laid

    def awaits_light(self, plans: Plans) -> bool:
        return any(b.awaits_light(own) for way in _laid(plans).ways for b, own in way.partials)

    @functools.cached_property
    def _fields(self) -> int:
        return self._jones(self.waves[0]).shape[1]

    def _jones(self, wave: Wave) -> Array:
        """[partial, field]. Light that is not divided needs one field for its intensity."""
        light = self.stack.light
        if not (light.divided or self.at_points):
            return np.array([[math.sqrt(light.gain * wave.weight)]])
        jones = amplitudes(light.partials, wave).reshape(len(light.partials), -1)
        return np.asarray(jones * math.sqrt(wave.weight))

    def _points(self, way: _Way) -> Grid:
        return (
            self.pixels if self.at_points else cells_for(way.spectrum.frequencies, self.pixels)[0]
        )

    def work(self, plans: Plans) -> float:
        laid = _laid(plans)
        planes = sum(work_at(way.spectrum.frequencies, self._points(way)) for way in laid.ways)
        return work_of(laid.spectra) + self._fields * len(self.z) * planes

    def shape(self, plans: Plans) -> tuple[int, int]:
        """Of the largest spectrum."""
        return max(way.spectrum.frequencies.shape for way in _laid(plans).ways)

    def memory(self, plans: Plans) -> float:
        laid, size = _laid(plans), 2 * self._sources[0].lattice.picture.values.itemsize
        grids = (way.spectrum.frequencies.size + self._points(way).size for way in laid.ways)
        stack = len(self.z) * self.pixels.size * (self._fields if self.at_points else 0.5)
        own = size * (_COPIES * stack + (3 * self._fields + 4) * max(grids, default=0))
        return own + max((memory_of([plan]) for plan in laid.spectra if plan), default=0)

    def affords(self, plans: Plans) -> bool:
        """A lamp's pilots get a share of the work, for all its waves are to follow them."""
        share = len(self.waves) / max(len(self.stack.light.waves), len(self.waves))
        too_big = memory_excess(self.memory(plans)) or excess_among(_laid(plans).spectra)
        return self.work(plans) <= MOST_WORK * share and not too_big

    @functools.cached_property
    def _levels(self) -> list[tuple[Fineness, Plans]]:
        """From the first to that at which the edges that matter reach the window."""
        levels = [first_level(self, FREE)]
        while True:
            fineness, plans = levels[-1]
            missing = (unreached(plan).max() for plan in _laid(plans).probes if plan)
            reached = max(missing, default=0) <= SHARE * self.settings.tolerance
            if reached or not self.affords(plans) or fineness.factors.max() >= UNBOUNDED:
                return levels
            levels.append((finer := next_level(fineness, plans), self.plans(finer)))

    @property
    def start(self) -> tuple[Fineness, Plans]:
        """No refinement could end before the level after this."""
        return self._levels[-2:][0]

    @functools.cached_property
    def costs(self) -> Pair:
        """The work of the planes together, and of running them one by one."""
        if len(self.z) < 2 or not self.is_possible:
            return math.inf, len(self.z) * _RUN
        laid = _laid(self._levels[-1][1])
        each = (
            len(self.waves) * len(self._scalars) * (work_of(laid.probes) / len(laid.probes) + _RUN)
        )
        possible = any(laid.spectra) and self.affords(laid)
        return self.work(laid) if possible else math.inf, len(self.z) * each

    def refined(self) -> tuple[Refined, float]:
        """With the level of the light, roughly."""
        fineness, plans = self.start
        level = max((brightness(plan) for plan in _laid(plans).probes if plan), default=0.0)
        floor = max(BLACK * level, 1e-30) ** (0.5 if self.at_points else 1)
        return refine(self, fineness, plans, SHARE * self.settings.tolerance, floor), level

    def picture(self, plans: Plans, watched: bool = False) -> Array:
        return self.added(plans).intensity

    def added(self, plans: Plans) -> WaveSum:
        ways, (rows, columns) = _laid(plans).ways, self.pixels.shape
        real = self._sources[0].lattice.picture.values.dtype
        dtype, layers = (np.result_type(real, 1j), self._fields) if self.at_points else (real, 1)
        total = WaveSum(self.waves, (len(self.z) * layers * rows, columns), dtype, False)
        carry = fields_at if self.at_points else intensities_at
        with progress("planes", len(ways) * len(self.z)) as advance, shown_by(None):
            for way in ways:
                media = list(dict.fromkeys(way.media))
                spectra, grid = self._spectra(way, media)
                out, done = np.empty((len(self.z), layers * rows, columns), dtype), 0
                for some in carry(spectra, grid, media, self.z - self._reference, self.pixels):
                    out[done : done + len(some)] = some.reshape(len(some), -1, columns)
                    done += len(some)
                    advance(len(some))
                total.add(way.wave, out.reshape(-1, columns))
        planes = total.intensity.reshape(len(self.z), -1)
        if not self.scales and planes.any():
            levels = np.array([rms(plane[None]) for plane in planes])
            self.scales.append(
                1 / np.maximum(levels / levels.max(), _DIMMEST).astype(real)[:, None]
            )
        planes *= self.scales[0] if self.scales else 1
        return total

    def _spectra(self, way: _Way, media: list[Medium]) -> tuple[Array, Grid]:
        """[medium, field, row, column]"""
        grid, dtype = way.spectrum.frequencies, way.partials[0][0].dtype
        jones = (1j * self._jones(way.wave)).astype(dtype)  # the lens gave a factor of 1 / i
        spectra = np.zeros((len(media), jones.shape[1], *grid.shape), dtype)
        for weights, medium, (bench, own) in zip(jones, way.media, way.partials, strict=True):
            spectra[media.index(medium)] += weights[:, None, None] * bench.picture(own)
        x, y = (
            fading(a.points, a.span, by) for a, by in zip(grid, way.spectrum.fades, strict=True)
        )
        spectra *= (x * y[:, None]).astype(spectra.real.dtype)
        return trimmed(spectra, grid)

    def unscaled(self, picture: Array) -> Array:
        """[plane, field, row, column]"""
        planes = picture.reshape(len(self.z), -1) / (self.scales[0] if self.scales else 1)
        return np.asarray(planes.reshape(len(self.z), -1, *self.pixels.shape))


def shared_spectra(whole: SharedSpectrum) -> list[SharedSpectrum]:
    """Groups of its planes. The others are to be run one by one.

    No band holds the edges in the plane of a mask, or of its image. Planes near to that need a wide
    band and those far from it a wide window, so they are parted where that saves work.
    """
    light, z, sharp = whole.stack.light, whole.z, []
    for own in () if light.aplanat else light.scalars:
        _, b, _, d = own.beam.since_mask
        sharp += [-b / (d * own.wavelength)] if d else []
    for place in sharp:
        z = z[np.abs(z - place) > 1e-9 * np.ptp(whole.z)]

    def groups(bench: SharedSpectrum) -> list[SharedSpectrum]:
        together, alone = bench.costs
        if len(bench.z) > 3 and together > len(bench.z) * _RUN / 2 and bench.is_possible:
            parts = [replace(bench, z=some, scales=[]) for some in _parted(bench.z, sharp[:1])]
            if together > alone or sum(min(part.costs) for part in parts) < together / 2:
                return [group for part in parts for group in groups(part)]
        return [bench] if together < alone else []

    return groups(replace(whole, z=z))


def unshared(stack: FocalStack, groups: list[SharedSpectrum]) -> list[int]:
    """The numbers of the planes that are in no group."""
    shared = {z for bench in groups for z in bench.z}
    return [plane for plane, z in enumerate(stack.z) if z not in shared]


def _parted(z: Array, sharp: list[float]) -> list[Array]:
    """At a mask's plane, or at the geometric mean of the distances from it."""
    at = (z[0] + z[-1]) / 2
    for place in sharp:
        first, last = z[0] - place, z[-1] - place
        at = place + math.copysign(math.sqrt(max(first * last, 0)), first)
    return np.split(z, [min(max(int(np.searchsorted(z, at)), 1), len(z) - 1)])


def _laid(plans: Plans) -> Laid:
    assert isinstance(plans, Laid)
    return plans


def _mask_count(light: Light) -> int:
    return sum(isinstance(element, MaskElement) for element in light.elements)
