"""One film and all that is asked of it, evaluated in one pass."""

import contextlib
import functools
import math
import time
from collections.abc import Hashable

import numpy as np

from optisim._bench.keeping import kept_field, kept_route, lit_film
from optisim._bench.ledger import power_steps
from optisim._bench.record import Record
from optisim._bench.sampling import Choice, Chooser, Sampling
from optisim._bench.tally import Tally
from optisim._bench.views import Viewer
from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.machine import memory_shortage, thread_count
from optisim._core.progress import progress
from optisim._core.units import show_bytes
from optisim._darkroom.raster import LARGEST_TABLE, Sampler
from optisim._optics.behind import Behind
from optisim._optics.convolution import convolve, is_convolution
from optisim._optics.light import Light
from optisim._optics.request import Request
from optisim._optics.route import Route, plan_routes
from optisim._optics.trace import Trace, contact_image, first_pass, follow

MOST_SAMPLES = 1 << 38
_MOST_REFINED_SAMPLES = 1 << 33
_LONGEST_AXIS = 1 << 24


def sharing_key(request: Request) -> Hashable:
    """Equal for requests that can share one pass over their film."""
    sheet, film = request.path.film.amplitude, request.path.stations[0]
    masks = tuple((p.mask, p.scale, p.shift, p.wavelength, p.gain) for p in film.masks)
    return id(sheet.picture), sheet.screen, sheet.key, masks, film.phase, request.is_contact


class Job:
    """With `detailed` it also takes views, keeps fields and accounts for the power."""

    def __init__(
        self,
        shares: list[tuple[Tally, Request]],
        settings: Sampling,
        record: Record,
        detailed: bool,
    ) -> None:
        self.settings, self.record, self.detailed = settings, record, detailed
        self._tallies = [tally for tally, _ in shares]
        self._requests = [request for _, request in shares]
        self._legs = [tally.leg for tally in dict.fromkeys(self._tallies)]
        first = self._requests[0]
        self._picture, self._region = first.path.film.amplitude.picture, first.region
        if min(span.width for span in self._region) <= 0:
            stop = first.path.stations[0].masks[-1].label
            raise InputError(f"stage '{stop}': no light reaches it; move it onto the picture")
        # Of a lamp's waves, the probe looks at the one nearest to the middle.
        middles = {
            tally: min((n for n, t in enumerate(self._tallies) if t is tally), key=self._off_middle)
            for tally in dict.fromkeys(self._tallies)
        }
        self._middles = set(middles.values())
        self._chooser = Chooser(self._requests, settings, [middles[t] for t in self._tallies])
        self._kept = {
            visit.step.label: visit.plane
            for leg in self._legs
            for visit in leg
            if visit.step.stage.keep and detailed
        }

    def _off_middle(self, number: int) -> float:
        wave, chief = (
            self._requests[number].path.wave,
            self._tallies[number].reading.light.chief.wave,
        )
        return abs(wave.wavelength / chief.wavelength - 1) + 100 * math.dist(wave.tilt, chief.tilt)

    def check(self) -> None:
        """Refuse a job that is too big even at its least sampling."""
        if excess := self._excess(self._chooser.sampler(self._chooser.least), MOST_SAMPLES):
            raise InputError(
                f"the job is too big for this machine: {excess}; reduce input.width, the screen's "
                "ruling, sampling.per_cell, the stop's size, or the detector's pixels or width, "
                "and keep no whole fields"
            )

    def plan(self) -> None:
        """Choose the sampling, and record it with the memory that the process will then take."""
        self._expect(self._chooser.given or self._choice.sampler)
        _ = self._choice

    @functools.cached_property
    def _choice(self) -> Choice:
        with self.record.timing("sampling"):
            choice = self._chooser.choose(lambda s: not self._excess(s, _MOST_REFINED_SAMPLES))
        self._note(choice)
        return choice

    def _expect(self, sampler: Sampler) -> None:
        if self.detailed:
            made = 0 if self._chooser.given else sampler.table_bytes
            self.record.expect(self.memory(sampler) - made)

    def run(self) -> None:
        """Add each request's light to its tally."""
        sampler = self._chooser.given or self._choice.sampler
        self._expect(sampler)
        routes, film = self._routes(sampler), lit_film(sampler, self._requests[0])
        viewer = Viewer(self._legs, sampler, self.record) if self.detailed else None
        lit = [route for route in routes if route.request.last and not route.dark]
        alone = len(lit) == 1 and is_convolution(lit[0])
        halves = (
            self._first_pass(film, lit, viewer) if lit and self._by_strips and not alone else []
        )
        choice = self._choice
        with (
            progress("waves", len(routes))
            if len(routes) > 8
            else contextlib.nullcontext() as advance
        ):
            for number, (tally, route) in enumerate(zip(self._tallies, routes, strict=True)):
                watched = self.detailed and number in self._middles
                with self.record.timing(tally.label):
                    own, trace = self._trace(route, film, halves, sampler, watched)
                    intensity = np.maximum(trace.values, 0, out=trace.values)
                    if (gain := route.request.path.wave.weight / route.request.path.scale**2) != 1:
                        intensity *= gain
                    steps = (
                        power_steps(route, own, trace, sampler, self.record)
                        if self.detailed
                        else []
                    )
                    crosstalk = choice.crosstalk[number] if choice.crosstalk else None
                    tally.add(route.request, intensity, steps, choice.errors[number], crosstalk)
                if viewer and watched:
                    weight = route.request.path.wave.weight
                    viewer.take(
                        tally.leg, trace, intensity / weight if 0 < weight < 1 else intensity
                    )
                if advance:
                    advance(1)
        for label, plane in self._kept.items():
            if label not in self.record.kept:
                with self.record.timing(label):
                    self.record.kept[label] = kept_field(plane, sampler.pitch)

    def _trace(
        self, route: Route, film: Behind, halves: list[Array], sampler: Sampler, watched: bool
    ) -> tuple[Behind, Trace]:
        request = route.request
        assert request.pixels is not None
        if route.dark:
            return film, Trace(np.zeros(request.pixels.shape, self._picture.values.dtype))
        if request.is_contact:
            film = lit_film(sampler, request)
            return film, contact_image(film, route)
        if self._by_strips and not halves:
            return film, convolve(route, film, watched)
        return film, follow(route, [halves.pop(0)] if self._by_strips else film, sampler, watched)

    def _routes(self, sampler: Sampler) -> list[Route]:
        return plan_routes(self._requests, sampler.grid(self._region), self._by_strips)

    @property
    def _by_strips(self) -> bool:
        return self.settings.method == "strips"

    def _first_pass(self, film: Behind, routes: list[Route], viewer: Viewer | None) -> list[Array]:
        """One core first judges a given sampling and takes the views that need no light."""

        aside = 0.0

        def meanwhile() -> None:
            nonlocal aside
            _ = self._choice
            if viewer:
                viewer.prepare()
            aside = (time.perf_counter() - began) / thread_count()

        began = time.perf_counter()
        halves = first_pass(film, routes, meanwhile)
        self._share_time(film, time.perf_counter() - began - aside)
        return halves

    def _share_time(self, film: Behind, seconds: float) -> None:
        """The darkroom and the first lens run fused; book each its part of the pass."""
        leg = self._legs[0]
        making = min(film.seconds / thread_count(), seconds)
        laser = next(i for i, visit in enumerate(leg) if isinstance(visit.plane, Light))
        self.record.spend(leg[max(laser - 1, 0)].step.label, making)
        self.record.spend(leg[laser + 1].step.label, seconds - making)

    def memory(self, sampler: Sampler) -> float:
        """The most bytes that this job's arrays take at once."""
        size = self._picture.values.itemsize
        routes = self._routes(sampler)
        needs = [route.memory(size) for route in routes]
        later, tiles = max(peak for _, peak in needs), sampler.tile_bytes(self._region)
        total = sum(held for held, _ in needs)
        # Where rows are thinned, the film's tiles are done with before the later passes begin.
        total += max(later, tiles) if routes[0].thinning else later + tiles
        if not self._by_strips:
            film = routes[0].grids[0]
            padded = [
                math.prod(1 / (a.step * b.step) for a, b in zip(film, route.grids[1], strict=True))
                for route in routes
                if len(route.grids) > 1
            ]
            spectrum = 2 * size * max(padded, default=0)
            total = spectrum + max(2 * size * film.size + spectrum + tiles, later)
        for label, plane in self._kept.items():
            with located(f"stage '{label}'"):
                route = kept_route(plane, sampler.pitch)
            total += sum(route.memory(size)) if route else 0
        return total + sampler.table_bytes

    def _excess(self, sampler: Sampler, most_samples: int) -> str | None:
        """What about this sampling is too big, if anything."""
        grid = sampler.grid(self._region)
        size = f"{grid.y.count:,} x {grid.x.count:,} samples"
        if grid.size > most_samples or max(grid.shape) > _LONGEST_AXIS:
            return (
                f"it needs {size}, beyond the limit of {most_samples:.1e} in all and "
                f"{_LONGEST_AXIS:,} a side"
            )
        if sampler.table_bytes > LARGEST_TABLE:
            return (
                f"the table of its screen's cell would take {show_bytes(sampler.table_bytes)}, "
                f"beyond the limit of {show_bytes(LARGEST_TABLE)}"
            )
        largest = max(grid.size for route in self._routes(sampler) for grid in route.grids)
        if largest > most_samples:
            return f"a plane behind the film needs {largest:.1e} samples"
        if shortage := memory_shortage(self.memory(sampler)):
            return f"{size} need {shortage}"
        return None

    def _note(self, choice: Choice) -> None:
        """Record the sampling and its warnings."""
        record, screen = self.record, choice.sampler.sheet.screen
        labels = [leg[-1].step.label for leg in self._legs]
        record.sampling.append(
            {
                "detectors": labels,
                "samples": list(choice.sampler.grid(self._region).shape),
                "pitch": list(choice.sampler.pitch[::-1]),
                "per_cell": [screen.period / p for p in choice.sampler.pitch[::-1]]
                if screen
                else None,
                "precision": self.settings.precision,
                "method": self.settings.method,
            }
        )
        for warning in choice.warnings:
            record.warn(warning)
        if (error := choice.sampler.table_error) > 3e-4:
            record.warn(
                "the film's curve is too steep to tabulate for a cell of so many densities: "
                f"amplitudes may be off by {error:.1e}; use fewer "
                "densities, or gamma = inf"
            )
        if screen and self._picture.periodic and not screen.repeats_over(self._picture.size):
            record.warn(
                "the periodic picture does not hold a whole number of screen periods, so the "
                'screen has a seam at its edges; adjust input.width, or use boundary = "dark"'
            )
