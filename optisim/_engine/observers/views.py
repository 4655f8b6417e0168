"""A small picture of every plane on the way, at a small fraction of the run's cost."""

import functools
import itertools
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from optisim._core.binning import rebinned
from optisim._core.grid import Array, Box, Grid, Pair, Span
from optisim._core.kernels import FILM
from optisim._core.lines import Stored
from optisim._core.stage import Plane
from optisim._engine.film.sampler import Sampler
from optisim._engine.film.sheets import Exposure, Sheet, Transparency
from optisim._engine.film.table import value_type
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.light import Light, Reading, is_fourier_plane
from optisim._engine.observers.meter import Meter
from optisim._engine.observers.record import Record, View
from optisim._engine.observers.spectrum import SIDE, Imaged, passed_by, survey
from optisim._engine.planning.source import FILM_MASKS
from optisim._engine.walk import Visit

_CELLS_CLOSE = 8


def thumbnail(values: Array, grid: Grid) -> tuple[Array, Grid]:
    """Real values averaged down to the size of a view."""
    shrink = max(max(grid.shape) / SIDE, 1)
    if shrink == 1 and grid.x.step > 0 > grid.y.step:
        return values.copy(), grid
    small = Grid.tiling(grid.box, tuple(max(round(count / shrink), 1) for count in grid.shape))
    if values.flags.f_contiguous:  # read it in the order in which it is stored
        return rebinned(Stored(values.T), Grid(grid.y, grid.x), Grid(small.y, small.x)).T, small
    return rebinned(Stored(values), grid, small), small


def close_up_of_middle(sheet: Sheet, box: Box, motif: float, quantity: str, what: str) -> View:
    """A few cells of the size `motif`, from the middle of a box."""
    x, y = (Span.around(span.centre, _CELLS_CLOSE * motif) & span for span in box)
    return View(*_close_up(sheet, (x, y)), quantity, f"Close-up of the {what}")


def _close_up(sheet: Sheet, box: Box) -> tuple[Array, Grid]:
    longest = max(span.width for span in box)
    grid = Grid.tiling(box, tuple(max(round(SIDE * s.width / longest), 1) for s in box[::-1]))
    return sheet.at(grid.x.points, grid.y.points).astype(np.float32), grid


def _on_bench(view: View, scale: float, shift: tuple[float, float]) -> View:
    """A view of intensity, from a station's units to the bench's."""
    x, y = view.grid.scaled(scale).moved(shift)
    values = view.values / np.float32(scale**2)
    if scale > 0:
        return replace(view, values=values, grid=Grid(x, y))
    return replace(view, values=values[::-1, ::-1], grid=Grid(x.reversed(), y.reversed()))


def _with_stops(view: View, light: Light) -> View:
    """With the masks that stand in the light's own plane."""
    here = list(itertools.takewhile(lambda e: isinstance(e, MaskElement), reversed(light.elements)))
    x, y = view.grid
    stop = np.ones(view.grid.shape, np.float32)
    for mask in (e.mask for e in here if isinstance(e, MaskElement) and e.mask.linear):
        if mask.squared:
            stop *= np.real(mask.squared.sample(x.points, y.points[:, None], (x.pitch, y.pitch)))
        else:  # the mean of a phase over a pixel would look like a shadow
            stop *= np.abs(mask.sample(x.points, y.points[:, None], (0, 0))) ** 2
    return replace(view, stop=stop, caption=f"{view.caption}, with the stop") if here else view


def masks_on_film(light: Light) -> list[Imaged]:
    """The masks in the film's plane or an image of it, each with the beam that meets it."""
    beams = itertools.accumulate(light.modelled, Beam.after, initial=light.start)
    return [
        (element.mask, beam)
        for element, beam in zip(light.modelled, beams, strict=False)
        if isinstance(element, MaskElement) and element.mask.linear and beam.place == "image"
    ]


def _around(light: Light) -> Box:
    """The picture, or as much of it as shows the lit part and its rim."""
    frame = light.film.amplitude.picture.box
    x, y = (lit.widened(lit.width / 4) & own for lit, own in zip(light.region, frame, strict=True))
    return (x, y) if min(x.width, y.width) > 0 else frame


def _marked(make: Callable[[], View], plane: Plane) -> View:
    view, light = make(), plane.light if isinstance(plane, Reading) else plane
    if isinstance(light, Light) and light.gain != 1:
        view = replace(view, values=view.values * light.gain)
    return replace(view, in_fourier_plane=is_fourier_plane(plane))


class Viewer:
    """Takes the views of the legs that share one film. A lamp is shown by its middle wave.

    Those that need no traced light are made when they are asked for.
    """

    def __init__(self, legs: list[list[Visit]], pitch: Pair, lengthwise: int | None = None) -> None:
        lights = [leg[-1].plane.light for leg in legs if isinstance(leg[-1].plane, Reading)]
        self._bands = [light.beam.band for light in lights]
        self._sheet = lights[0].film.amplitude
        if lengthwise is not None:  # the views show more than the stops pass
            pitch = (pitch[0], min(pitch)) if lengthwise else (min(pitch), pitch[1])
        self._sampler = Sampler(self._sheet, pitch, FILM, lengthwise=lengthwise)
        self._region = lights[0].region
        self._surveys: dict[Hashable, View] = {}
        self._close_ups: dict[Hashable, tuple[Array, Grid]] = {}

    def take(
        self, leg: list[Visit], meters: dict[int, Meter], intensity: Array, record: Record
    ) -> None:
        reading = leg[-1].plane
        assert isinstance(reading, Reading)
        with record.timing("views"):
            seen, views = self._seen(reading, meters, intensity), record.views
            for visit in leg:
                if visit.step.label not in views and (make := self._maker(visit.plane, seen)):
                    views[visit.step.label] = functools.partial(_marked, make, visit.plane)

    def _seen(
        self, reading: Reading, meters: dict[int, Meter], intensity: Array
    ) -> dict[int, View]:
        """The planes that the light was traced through, by the number of elements before them."""
        elements, seen = reading.light.elements, {}
        glimpses = ((m.grid, *glimpse) for m in meters.values() for glimpse in m.glimpses())
        for grid, placed, before, behind in glimpses:
            at = placed.place - FILM_MASKS
            for count, values in ((at, before), (at + 1, behind)):
                view = View(
                    values, Grid.tiling(grid.box, values.shape), "intensity", "The plane, coarsely"
                )
                seen[count] = _on_bench(view, placed.scale, placed.shift)
        seen[-1] = View(*thumbnail(intensity, reading.pixels), "intensity", "The detector")
        lying = replace(seen[-1], caption="The plane as it lies on the bench")
        seen.setdefault(len(elements), _on_bench(lying, -1 if reading.turned else 1, (0, 0)))
        return seen

    def _maker(self, plane: Plane, seen: dict[int, View]) -> Callable[[], View] | None:
        if isinstance(plane, Exposure):
            return lambda: self._close_up(plane.exposure, "exposure", "exposure")
        if isinstance(plane, Transparency):
            if value_type(plane.amplitude).kind == "c":
                phase = plane.amplitude.then(np.angle, "phase")
                return lambda: replace(self._close_up(phase, "phase", "phase"), units="rad")
            return lambda: self._close_up(plane.intensity, "transmittance", "film")
        if not isinstance(plane, Light):
            return (lambda: seen[-1]) if isinstance(plane, Reading) else None
        if plane.divided:  # an analyser behind it has made the light scalar again
            return None
        beam, (a, b, _, _) = plane.beam, plane.beam.total
        if beam.place == "image" and set(beam.places) <= {"image"}:
            return lambda: _with_stops(_on_bench(self._image(plane), a, beam.shift), plane)
        planes = [place for place, _ in itertools.groupby((*beam.places, beam.place))]
        if planes in (["Fourier"], ["image", "Fourier"]):
            return lambda: _with_stops(_on_bench(self._spectrum(plane), b, beam.shift), plane)
        count = len(plane.elements)
        return (lambda: seen[count]) if count in seen else None

    def _image(self, light: Light) -> View:
        """Behind the masks in the film's plane and in its images."""
        sheet, masks = light.film.intensity, masks_on_film(light)
        if masks and not (sheet.screens or sheet.source):
            view = View(*_close_up(sheet, _around(light)), "intensity", "The light")
        else:
            view = self._close_up(sheet, "intensity", "light")
        passed = np.abs(passed_by(masks, view.grid)) ** 2
        return replace(view, values=(view.values * passed).astype(np.float32))

    def _spectrum(self, light: Light) -> View:
        masks = masks_on_film(light)
        key = tuple(id(mask) for mask, _ in masks)
        if key not in self._surveys:
            self._surveys[key] = survey(self._sampler, self._region, self._bands, masks)
        return self._surveys[key]

    @functools.cached_property
    def _busiest(self) -> Box:
        """The close-up's box, at the place where the picture's level changes most."""
        picture, width = self._sheet.picture, _CELLS_CLOSE * self._sheet.motif
        halves = [min(width, span.width) / 2 for span in self._region]
        x, y = (
            np.linspace(*span.widened(-half), 24)
            for span, half in zip(self._region, halves, strict=True)
        )
        steps = np.array([[-1], [0], [1]])
        around = picture.at((x + steps * halves[0]).ravel(), (y + steps * halves[1]).ravel())
        sides = np.sqrt(around).reshape(3, y.size, 3, x.size)
        row, column = np.unravel_index(np.argmax(np.std(sides, axis=(0, 2))), (y.size, x.size))
        return Span.around(x[column], 2 * halves[0]), Span.around(y[row], 2 * halves[1])

    def _close_up(self, sheet: Sheet, quantity: str, what: str) -> View:
        if sheet.key not in self._close_ups:
            self._close_ups[sheet.key] = _close_up(sheet, self._busiest)
        return View(*self._close_ups[sheet.key], quantity, f"Close-up of the {what}")
