"""The plane behind a stage, made anew for the window that is on the screen."""

import itertools
import math
from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Axis, Box, Grid, Span
from optisim._core.kernels import BOX, FILM
from optisim._core.lines import whole
from optisim._engine.film.raster import Raster
from optisim._engine.film.sampler import Sampler
from optisim._engine.film.sheets import Exposure, Sheet, Transparency
from optisim._engine.jobs.by_orders import cell_means, hides_cells, on_film, order_spectrum
from optisim._engine.light.light import Light, Reading
from optisim._engine.observers.spectrum import passed_by, survey
from optisim._engine.observers.views import masks_on_film
from optisim._engine.planning.sampling import Sampling
from optisim._engine.simulation import Leg
from optisim._engine.walk import Step, Visit
from optisim._live.views_cache import key_of
from optisim._live.views_drafts import shrunk
from optisim._live.views_stops import STOPS, frequencies_in, stop_of
from optisim._live.views_windows import Shown, View, edges, own_pixels, shown
from optisim._live.views_work import Outcome, Work
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.optics.detector import Detector, default_window

_TOLERANCE = 0.15
"""Of a picture that is only looked at."""
_MOST_SAMPLES, _MOST_FOR_ORDERS = 1 << 27, 1 << 25
"""Of the film, for such a picture; and where the blurred Fourier plane can stand in for it."""
_ORDERS_TRACED = 3
"""A Fourier plane that is wider than so many is blurred without asking the planner."""
_PATCH = 320
"""Samples along a patch of the film, for the blurred Fourier plane."""


def view_sampling(work: Work) -> Sampling:
    asked = work.scenario.sampling
    return asked.model_copy(update={"tolerance": max(asked.tolerance, _TOLERANCE)})


def first_stop(work: Work) -> str:
    """The label of the plane that shows most of a bench."""

    plain = not any(work.picture.varies)

    def rank(visit: Visit) -> tuple[bool, ...]:
        plane, stop = visit.plane, isinstance(visit.step.stage, STOPS)
        fourier = isinstance(plane, Light) and plane.in_fourier_plane
        shaped = isinstance(plane, Light) and bool(plane.elements)
        return stop and fourier, stop, fourier or isinstance(plane, Transparency), shaped and plain

    best = max(work.visits.values(), key=rank)
    return best.step.label if any(rank(best)) or not work.picture.framed else "input"


def of_input(work: Work, view: View) -> Shown:
    picture = work.picture
    pixels = own_pixels(picture.values, picture.grid, view)
    return shown("transmittance", *pixels, note="The picture, as decoded.") | {
        "home": edges(picture.box)
    }


def of_darkroom(work: Work, label: str, view: View) -> Shown:
    plane = work.visits[label].plane
    assert isinstance(plane, Exposure | Transparency)
    if isinstance(plane, Exposure):
        sheet, quantity, scale = plane.exposure, "exposure", "exposure"
    elif plane.amplitude.is_complex:
        sheet, quantity, scale = plane.amplitude.then(np.angle, "phase"), "phase, rad", "phase"
    else:
        sheet, quantity, scale = plane.intensity, "transmittance", "seen"
    home = sheet.picture.box
    wanted = view.grid(home, home)
    grid = work.coarseness.grid(wanted)

    def make() -> Shown:
        values, taken, note = _sampled(sheet, grid)
        return shown(quantity, values, taken, scale, note)

    found = work.cache.get((work.keys[label], grid), make)
    return found | {"home": edges(home), "draft": grid != wanted}


def _sampled(sheet: Sheet, grid: Grid) -> tuple[Array, Grid, str]:
    """The mean on each pixel, the pixels, and a caption."""
    if hides_cells(sheet, grid):
        return cell_means(sheet, grid), grid, "The mean of each cell. Zoom in to see the screen."
    pitch = (grid.x.pitch, grid.y.pitch)
    finest = [sheet.coarsest(axis) for axis in (0, 1)]
    if sheet.source and all(most / 8 <= p <= most for p, most in zip(pitch, finest, strict=True)):
        sampler = Sampler(sheet, pitch, BOX)
        columns, rows = map(np.asarray, sampler.indices(grid.box))
        raster = Raster(sampler, columns, rows)
        x, y = raster.x, raster.y
        taken = Grid(Axis(x[0], pitch[0], x.size), Axis(y[0], -pitch[1], y.size))
        return whole(raster).real, taken, ""
    count = 1 if pitch[0] < sheet.motif / 64 else 4 if pitch[0] < sheet.motif / 8 else 8
    total = np.zeros(grid.shape, np.float32)
    for n in range(count):  # the points of a Fibonacci lattice
        right, up = ((n * stride % count + 0.5) / count - 0.5 for stride in (1, 5 - count % 8 // 2))
        total += sheet.at(grid.x.points + right * pitch[0], grid.y.points + up * pitch[1])
    return total / count, grid, "Without any grain or spread of light." if sheet.source else ""


def _stop_rows(work: Work) -> list[tuple[str, list[Step]]]:
    """The stops that stand together in a plane, after the label of the light that meets them."""
    rows: dict[tuple[str, str], list[Step]] = {}
    for steps in work.paths.values():
        before = "input"
        for is_stop, alike in itertools.groupby(steps, lambda s: isinstance(s.stage, STOPS)):
            row = list(alike)
            if is_stop:
                rows[before, row[-1].label] = row
            before = row[-1].label
    return [(before, row) for (before, _), row in rows.items()]


def _stops(work: Work, label: str) -> tuple[str, list[Shown]]:
    """The label of the light that arrives in a stage's plane, and the stops there. A Fourier plane
    also gets those of the other channels that read the same film, which are not its `own`."""
    rows = _stop_rows(work)
    mine = [row for row in rows if label in (row[0], *(step.label for step in row[1]))][:1]
    arriving = mine[0][0] if mine else label
    light = work.visits[arriving].plane
    assert isinstance(light, Light)
    prints = (step.stage for steps in work.asked._paths.values() for step in steps)
    free = not any(isinstance(s, ContactPrint) and s.screen and s.screen.target for s in prints)
    found: dict[str, Shown] = {}
    for before, row in (*mine, *rows):
        there, own = work.visits[before].plane, (before, row) in mine
        assert isinstance(there, Light)
        beside = mine and there.film is light.film and there.beam.places == light.beam.places
        if own or (beside and there.in_fourier_plane and light.in_fourier_plane):
            for step in row:
                found.setdefault(step.label, stop_of(step, there, free) | {"own": own})
    return arriving, list(found.values())


def _home(light: Light, stops: list[Shown]) -> Box:
    """A square about the light, which is widened in steps until it holds the stops."""
    (x, y), size = default_window(light)
    side = max(size) * (10 / 9 if light.in_fourier_plane else 1)
    for stop in (stop for stop in stops if stop["own"]):
        furthest = max(max(abs(u - x), abs(v - y)) for u, v in stop["centres"])
        needed = max(2.1 * furthest, 1.05 * max(filter(None, stop["sizes"]), default=0))
        side *= 1.5 ** min(math.ceil(math.log(max(needed / side, 1), 1.5)), 4)
    return Span.around(x, side), Span.around(y, side)


def of_light(work: Work, label: str, view: View) -> Shown:
    arriving, stops = _stops(work, label)
    light = work.visits[arriving].plane
    assert isinstance(light, Light)
    home = _home(light, stops)
    frame = {"home": edges(home), "stops": stops, "fourier": frequencies_in(light)}
    try:
        return _lit(work, arriving, light, view.grid(home)) | frame
    except InputError as error:
        return {"missing": str(error)} | frame


def _lit(work: Work, label: str, light: Light, wanted: Grid) -> Shown:
    beam, screen, key = light.beam, light.film.amplitude.screen, work.keys[label]
    planes = [place for place, _ in itertools.groupby((*beam.places, beam.place))]
    plain = not light.divided and all(m.linear for m, _ in masks_on_film(light))
    if plain and planes == ["image"] and not light.aplanat:
        grid = work.coarseness.grid(wanted)
        return work.cache.get((key, grid), lambda: _image(light, grid)) | {"draft": grid != wanted}
    leg = work.legs[label]
    leg = leg[: [visit.step.label for visit in leg].index(label) + 1]
    leg.append(Visit(Step(f"{label} (view)", Detector()), Reading(light, wanted, aimed=True)))
    key, settings = key_of(key, wanted), view_sampling(work)
    if plain and screen and planes in (["Fourier"], ["image", "Fourier"]):
        wide = wanted.x.span.width > _ORDERS_TRACED * abs(light.reach) * screen.spacing
        traced = work.cache.find(("latest", key_of(key, settings)))
        hurried = bool(work.coarseness) and not wide and traced is None
        if wide or hurried or work.samples(leg, key, settings) > _MOST_FOR_ORDERS:
            bare = not (light.film.amplitude.source or beam.places)
            if work.coarseness and bare and work.cache.find(key) is None:
                sketch = work.cache.get(("spots", key), lambda: _blurred(light, wanted, True))
                return sketch | {"draft": True, "key": f"spots {key.hex()}"}
            blurred = work.cache.get(key, lambda: _blurred(light, wanted, False))
            return blurred | {"draft": hurried, "key": key.hex()}
    return _traced(work, leg, key, "fourier" if light.in_fourier_plane else "seen")


def _traced(work: Work, leg: Leg, key: bytes, scale: str) -> Shown:
    settings = view_sampling(work)
    if work.samples(leg, key, settings) > _MOST_SAMPLES:
        raise InputError("so wide a window of this plane is too much work for a view; zoom in")
    (outcome,) = work.measure([leg], [key], settings)
    return of_outcome(outcome, scale)


def of_outcome(outcome: Outcome, scale: str) -> Shown:
    """Of a window that was traced for the screen, which has an error of its own."""
    note = "" if outcome.error is None else f"This window's estimated error is {outcome.error:.2%}."
    return shown("intensity", outcome.values, outcome.grid, scale, note) | {"draft": outcome.draft}


def _image(light: Light, grid: Grid) -> Shown:
    """In the film's plane or an image of it, where no light has spread."""
    sheet, (x, y), scale = light.film.intensity, light.beam.shift, light.beam.total[0]
    film = grid.moved((-x, -y)).scaled(1 / scale)
    if scale < 0:
        film = Grid(film.x.reversed(), film.y.reversed())
    values, film, note = _sampled(sheet, film)
    values = values * on_film(sheet, film) * np.abs(passed_by(masks_on_film(light), film)) ** 2
    values = values[::-1, ::-1] if scale < 0 else values
    taken = film.scaled(scale).moved((x, y))
    return shown("intensity", values * (light.gain / scale**2), taken, note=note)


def _blurred(light: Light, wanted: Grid, roughly: bool) -> Shown:
    sheet, (x, y), reach = light.film.amplitude, light.beam.shift, light.reach
    band = wanted.moved((-x, -y)).scaled(1 / reach)
    rate = max(3 * max(span.reach for span in band.box), 4 / sheet.motif)
    per_cell = math.ceil(rate * sheet.motif)
    per_cell = max(per_cell, math.ceil(sheet.motif / min(map(sheet.coarsest, (0, 1)))))
    pitch = sheet.motif / per_cell
    count = 2 * _PATCH * pitch * band.x.span.width
    grid = shrunk(wanted, max(round(count), 16) | 1)
    band = Grid.tiling(band.box, grid.shape)
    if roughly:
        values = order_spectrum(sheet, light.region, band)
    else:
        sampler = Sampler(sheet, (pitch, pitch), FILM)
        values = survey(sampler, light.region, [], masks_on_film(light), band).values
    values = values[::-1, ::-1] if reach < 0 else values
    note = "Blurred, from patches of the film. Zoom in on an order to resolve it."
    return shown("intensity", values * (light.gain / reach**2), grid, "fourier", note)


def with_pixels(leg: Leg, grid: Grid, light: Light | None = None) -> Leg:
    """A leg whose detector has other pixels."""
    end = leg[-1].plane
    assert isinstance(end, Reading)
    reading = Reading(light or end.light, grid, end.turned, aimed=True)
    return [*leg[:-1], replace(leg[-1], plane=reading)]
