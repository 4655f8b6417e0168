"""One film and all that is asked of it, evaluated in one pass."""

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from optisim._bench.patches import mean_over
from optisim._bench.record import Kept, Record
from optisim._bench.sampling import Choice, Chooser, Sampling
from optisim._bench.views import Viewer
from optisim._bench.walk import Visit
from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._core.kernels import BOX, FILM
from optisim._core.lines import Stored
from optisim._core.machine import available_memory, thread_count
from optisim._core.units import show_bytes
from optisim._darkroom.planes import Exposure, Transparency
from optisim._darkroom.raster import LARGEST_TABLE, Raster, Sampler
from optisim._optics.light import Light, Reading
from optisim._optics.route import Request, Route, plan_routes
from optisim._optics.trace import LitFilm, Scaled, Trace, contact_image, first_pass, follow

MOST_SAMPLES = 1 << 38
_MOST_REFINED_SAMPLES = 1 << 33
_LONGEST_AXIS = 1 << 24
_NOTABLE_CROSSTALK = 0.1


def reading_of(leg: list[Visit]) -> Reading:
    reading = leg[-1].plane
    assert isinstance(reading, Reading)
    return reading


def sharing_key(leg: list[Visit]) -> Hashable:
    """Equal for legs that can share one pass over their film."""
    light = reading_of(leg).light
    sheet = light.film.amplitude
    masks = tuple((placed.mask, placed.scale) for placed in light.stations[0])
    return id(sheet.picture), sheet.screen, sheet.key, masks, len(light.stations) == 1


@dataclass
class Job:
    legs: list[list[Visit]]
    settings: Sampling
    record: Record
    detailed: bool
    """Whether to take views and keep fields."""

    def __post_init__(self) -> None:
        self._readings = [reading_of(leg) for leg in self.legs]
        self._requests = [Request(r.light, r.station_pixels) for r in self._readings]
        self._film = self._readings[0].light.film
        self._picture = self._film.amplitude.picture
        self._region = self._requests[0].region
        if min(span.width for span in self._region) <= 0:
            stop = self._readings[0].light.stations[0][-1].label
            raise InputError(f"stage '{stop}': no light reaches it; move it onto the picture")
        self._chooser = Chooser(self._requests, self.settings)
        self._kept = {
            visit.step.label: visit.plane
            for leg in self.legs
            for visit in leg
            if visit.step.stage.keep and self.detailed
        }

    def check(self) -> None:
        """Refuse a job that is too big even at its least sampling."""
        if excess := self._excess(self._chooser.sampler(self._chooser.least), MOST_SAMPLES):
            raise InputError(
                f"the job is too big for this machine: {excess}; reduce input.width, the screen's "
                "ruling, sampling.per_cell, the stop's size, or the detector's pixels or width, "
                "and keep no whole fields"
            )

    def run(self) -> list[Array]:
        with self.record.timing("sampling"):
            choice = self._chooser.choose(lambda s: not self._excess(s, _MOST_REFINED_SAMPLES))
        sampler = choice.sampler
        viewer = Viewer(self.legs, sampler, self.record) if self.detailed else None
        film = self._lit(sampler, self._requests[0])
        traces = self._trace(film, self._routes(sampler), viewer)
        intensities = [
            np.ascontiguousarray(np.maximum(trace.values, 0) / reading.light.scale**2)
            for trace, reading in zip(traces, self._readings, strict=True)
        ]
        self._note(choice, film, traces, intensities)
        if viewer:
            viewer.finish(intensities)
        for label, plane in self._kept.items():
            if label not in self.record.kept:
                with self.record.timing(label):
                    self.record.kept[label] = self._keep(plane, sampler)
        return intensities

    def _routes(self, sampler: Sampler) -> list[Route]:
        return plan_routes(self._requests, sampler.grid(self._region), self._by_strips)

    @property
    def _by_strips(self) -> bool:
        return self.settings.method == "strips"

    def _lit(self, sampler: Sampler, request: Request) -> LitFilm:
        contact = request.last == 0 and request.pixels is not None
        region = request.region
        if contact and request.pixels and self._picture.periodic:
            x, y = (
                span if not request.repeats(axis) else span | request.pixels[axis].span
                for axis, span in enumerate(region)
            )
            region = (x, y)
        raster = sampler.raster(region, gated=not contact)
        return LitFilm(raster, sampler.grid(region), request.light.stations[0], contact)

    def _trace(self, film: LitFilm, routes: list[Route], viewer: Viewer | None) -> list[Trace]:
        lit = [route for route in routes if route.request.last and not route.dark]
        began = time.perf_counter()
        halves = first_pass(film, lit) if lit and self._by_strips else []
        self._share_time(film, time.perf_counter() - began)
        traces = []
        for leg, route in zip(self.legs, routes, strict=True):
            assert route.request.pixels is not None
            with self.record.timing(leg[-1].step.label):
                if route.dark:
                    traces.append(Trace(np.zeros(route.request.pixels.shape, self._real)))
                elif route.request.last == 0:
                    own = (
                        film
                        if route is routes[0]
                        else self._lit(film.raster.sampler, route.request)
                    )
                    traces.append(contact_image(own, route))
                else:
                    start = [halves.pop(0)] if self._by_strips else film
                    traces.append(follow(route, start, viewer.observer(leg) if viewer else None))
        return traces

    @property
    def _real(self) -> np.dtype:
        return self._picture.values.dtype

    def _share_time(self, film: LitFilm, seconds: float) -> None:
        """The darkroom and the first lens run fused; book each its part of the pass."""
        leg = self.legs[0]
        making = min(film.seconds / thread_count(), seconds)
        laser = next(i for i, visit in enumerate(leg) if isinstance(visit.plane, Light))
        self.record.spend(leg[max(laser - 1, 0)].step.label, making)
        self.record.spend(leg[laser + 1].step.label, seconds - making)

    def _kept_route(self, plane: Any, sampler: Sampler) -> Route | None:
        light = plane.light if isinstance(plane, Reading) else plane
        if not isinstance(light, Light):
            return None
        request = Request(light)
        return plan_routes([request], sampler.grid(request.region))[0]

    def _keep(self, plane: Any, sampler: Sampler) -> Kept:
        """Darkroom planes are averaged over each sample's area; light is as it is propagated."""
        if isinstance(plane, Exposure | Transparency):
            sheet = plane.exposure if isinstance(plane, Exposure) else plane.amplitude
            own = Sampler(sheet, sampler.pitch, BOX)
            return Kept(own.raster(sheet.picture.box), own.grid(sheet.picture.box))
        route = self._kept_route(plane, sampler)
        assert route is not None
        request, light = route.request, route.request.light
        own = Sampler(light.film.amplitude, sampler.pitch, FILM if request.last else BOX)
        turn = slice(None, None, 1 if light.scale > 0 else -1)
        grid = route.grids[-1].scaled(light.scale)
        if light.scale < 0:
            grid = Grid(grid.x.reversed(), grid.y.reversed())
        if route.dark:
            return Kept(Stored(np.zeros((1, 1), np.complex64)), Grid.tiling(grid.box, (1, 1)))
        if request.last == 0:
            columns, rows = (np.array(indices)[turn] for indices in own.indices(request.region))
            film = LitFilm(Raster(own, columns, rows), route.grids[0], light.stations[0], False)
            return Kept(Scaled(film, light.gain), grid)
        values = follow(route, first_pass(self._lit(own, request), [route])).values
        return Kept(Scaled(Stored(values[turn, turn]), light.gain), grid)

    def memory(self, sampler: Sampler) -> float:
        """The most bytes that this job's arrays take at once."""
        size = self._real.itemsize
        routes = self._routes(sampler)
        needs = [route.memory(size) for route in routes]
        total = sum(held for held, _ in needs) + max(peak for _, peak in needs)
        if not self._by_strips:
            film = routes[0].grids[0]
            padded = [
                math.prod(1 / (a.step * b.step) for a, b in zip(film, route.grids[1], strict=True))
                for route in routes
                if len(route.grids) > 1
            ]
            total += 2 * size * (film.size + 2 * max(padded, default=0))
        for plane in self._kept.values():
            if route := self._kept_route(plane, sampler):
                total += sum(route.memory(size))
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
        needed = self.memory(sampler)
        if needed > 64 << 20 and needed > 0.9 * (available := available_memory()):
            return (
                f"{size} need {show_bytes(needed)} of memory, and {show_bytes(available)} is free"
            )
        return None

    def _note(
        self, choice: Choice, film: LitFilm, traces: list[Trace], intensities: list[Array]
    ) -> None:
        """Record the sampling, the power and the warnings."""
        record, screen = self.record, self._film.amplitude.screen
        labels = [leg[-1].step.label for leg in self.legs]
        record.sampling.append(
            {
                "detectors": labels,
                "samples": list(film.shape),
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
        if film.raster.table and film.raster.table.levels.error > 3e-4:
            record.warn(
                "the film's curve is too steep to tabulate for a cell of so many densities: "
                f"amplitudes may be off by {film.raster.table.levels.error:.1e}; use fewer "
                "densities, or gamma = inf"
            )
        if screen and self._picture.periodic and not screen.repeats_over(self._picture.size):
            record.warn(
                "the periodic picture does not hold a whole number of screen periods, so the "
                'screen has a seam at its edges; adjust input.width, or use boundary = "dark"'
            )
        for number, label in enumerate(labels):
            crosstalk = choice.crosstalk[number] if choice.crosstalk else None
            record.detectors[label] = {
                "wavelength": float(self._readings[number].light.wavelength),
                "plane": "Fourier" if self._readings[number].light.in_fourier_plane else "image",
                "estimated_error": choice.errors[number] if choice.errors else None,
                "crosstalk": crosstalk,
            }
            if crosstalk and crosstalk > _NOTABLE_CROSSTALK:
                record.warn(
                    f"{label}: the picture is too fine for the screen, so diffraction orders "
                    f"overlap and change this picture by {crosstalk:.0%} RMS. This crosstalk is "
                    "physical and is simulated; a finer screen or a wider picture reduces it"
                )
            if self.detailed:
                ledger = self._ledger(number, film, traces[number], intensities[number])
                record.detectors[label]["power"] = ledger

    def _ledger(
        self, number: int, film: LitFilm, trace: Trace, intensity: Array
    ) -> list[dict[str, Any]]:
        """What each stop and window removed, as fractions of the beam's power on the picture."""
        reading, label = self._readings[number], self.legs[number][-1].step.label
        beam = math.prod(self._picture.size)
        leaving = film.power
        if self._requests[number].last and leaving and not reading.light.stations[0]:
            leaving += film.raster.sampler.filtered_power() * beam
        steps = [("film", leaving)]
        if masks := reading.light.stations[0]:
            unmasked = mean_over(self._film.intensity, self._picture.box, 256) * beam
            steps = [
                ("film", max(unmasked, leaving)),
                (" + ".join(m.label for m in masks), leaving),
            ]
        elif not leaving:
            steps = [("film", mean_over(self._film.intensity, self._picture.box, 256) * beam)]
        if trace.carried is not None:
            steps.append(("grid", trace.carried))
        steps += trace.passed
        steps.append((label, float(intensity.sum(dtype=float)) * reading.pixels.pixel_area))
        ledger, incident = [], beam
        for name, passed in steps:
            ledger.append(
                {"at": name, "removed": max(incident - passed, 0) / beam, "passed": passed / beam}
            )
            incident = passed
        return ledger
