"""The film that the light finds, as a function of the darkroom's keys that has a gradient."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optisim._core.errors import located
from optisim._core.grid import Array, Grid
from optisim._core.lines import whole
from optisim._core.picture import Picture
from optisim._core.stage import Plane
from optisim._core.taped import Taped, gradients, mapped, plain
from optisim._engine.film.frozen import Counts, FrozenFilm, bytes_for, fewest_counts, screens_of
from optisim._engine.film.raster import averages
from optisim._engine.film.sheets import Sheet, Transparency
from optisim._engine.film.valve import Birefringent, Blended
from optisim._engine.planning.memory import memory_excess, refuse
from optisim._engine.walk import Step
from optisim._input.input import Input
from optisim._running import darkroom_keys
from optisim._running.darkroom_keys import DENSITIES, IMAGE
from optisim._screens.cell import Cell
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.screen import Screen

_SHARE = 0.4
"""Of the tolerance: the change that a lattice twice as fine along one axis may make."""
_MOST_SAMPLES = 1 << 24


class Developed(NamedTuple):
    fields: list[Array]
    """The amplitude of each film, on the grid."""
    backward: Callable[[Sequence[Array]], dict[str, Any]]
    """From their gradients to those of the keys."""


class Darkroom:
    """The `steps` up to the source, with their screens designed, and as they were `given`.

    `films` are those that the light's partial waves begin with; only a light valve makes several.
    """

    def __init__(
        self,
        source: Input | None,
        picture: Picture,
        steps: Sequence[Step],
        given: Sequence[Step],
        keys: Sequence[str],
        films: Sequence[Transparency],
        wavelength: float,
        imaged: Grid | None,
    ) -> None:
        self._picture, self._steps = picture, steps
        self._films, self._wavelength, self._imaged = films, wavelength, imaged
        self._places: dict[str, tuple[int, str]] = {}
        self.starts: dict[str, Any] = {}
        for key in keys:
            with located(key):
                self.starts[key] = self._start(key, source, given)
        self._sheet = films[0].amplitude
        self._screens, self._bars = screens_of(self._sheet), [0] * len(screens_of(self._sheet))
        self._free_screens: dict[str, tuple[int, Screen]] = {}
        prints = [(step.label, s) for step in steps if (s := _screen_of(step))]
        for number, (label, screen) in enumerate(prints):
            if (key := f"{label}.{DENSITIES}") in keys:
                self._free_screens[key] = number, screen
                self._screens[number] = screen._laid(_numbered(screen._cell))
                self._bars[number] = max(screen._cell.densities.shape)
        grained = any(getattr(step.stage, "grain", None) for step in steps)
        crossed = [any(own.crosses(axis) for own in self._sheet.screens) for axis in (0, 1)]
        self._uniform = [
            not (varies or lines or grained or IMAGE in keys or self._sheet.pel)
            for varies, lines in zip(picture.varies, crossed, strict=True)
        ]
        self.freeze(fewest_counts(self._sheet, self._screens, self._bars))

    def _start(self, key: str, source: Input | None, given: Sequence[Step]) -> Any:
        if key == IMAGE:
            darkroom_keys.check_image(source)
            darkroom_keys.check_passable(self._steps)
            return self._picture.values.astype(float)
        label, name = key.split(".", 1)
        at = [step.label for step in self._steps].index(label)
        darkroom_keys.check_passable(self._steps[at:])
        darkroom_keys.check_undesigned(given[: at + 1])
        self._places[key] = at, name
        return darkroom_keys.start_of(self._steps[at].stage, name)

    @property
    def grid(self) -> Grid:
        return self._frozen.grid

    def _excess(self, counts: Counts) -> str | None:
        worked = [1 / n if same else 1 for n, same in zip(counts, self._uniform, strict=True)]
        return memory_excess(bytes_for(self._sheet, self._screens, counts) * math.prod(worked))

    def freeze(self, counts: Counts) -> None:
        """On so many samples to a pixel."""
        refuse(self._excess(counts), "the picture's width or pixels, or the screen's ruling")
        self._counts = counts
        self._frozen = FrozenFilm(self._sheet, self._screens, counts, self._uniform, self._imaged)

    def refine(self, seen: Callable[[list[Array], Grid], Array], tolerance: float) -> float:
        """Freeze a lattice that is fine enough for what is `seen` behind the films' samples, and
        return its relative error. A uniform array would hide that, and so noise stands for it."""
        random = np.random.default_rng(0)
        values = {
            key: random.uniform(0.2, 1, start.shape)
            for key, start in self.starts.items()
            if np.ndim(start) and (start == start.flat[0]).all()
        }

        def look(counts: Counts) -> Array:
            self.freeze(counts)
            return seen(self.forward(values).fields, self.grid)

        counts, changes = self._counts, [math.inf, math.inf]
        picture = seen(self.forward(values).fields, self.grid)
        while max(changes) > _SHARE * tolerance:
            axis = int(np.argmax(changes))
            finer = (counts[0] * (2 - axis), counts[1] * (1 + axis))
            if self._picture.values.size * math.prod(finer) > _MOST_SAMPLES or self._excess(finer):
                break
            other = look(finer)
            scale = max(np.linalg.norm(picture), np.linalg.norm(other))
            changes[axis] = float(np.linalg.norm(other - picture) / scale) if scale else 0.0
            if changes[axis] > _SHARE * tolerance:
                counts, picture = finer, other
        self.freeze(counts)
        return math.hypot(*changes)

    def forward(self, values: Mapping[str, Any]) -> Developed:
        """Keys without a value keep their start."""
        if self._sheet.pel and not self.starts:
            return Developed([self._of_bitmap(film.amplitude) for film in self._films], _nothing)
        taped = {key: Taped(start) for key, start in self.starts.items()}
        for key in values.keys() & taped.keys():
            with located(key):
                taped[key] = Taped(darkroom_keys.checked(key, values[key], self.starts[key]))
        densities: list[Any] = list(self._frozen.facets.densities)
        for key, (number, screen) in self._free_screens.items():
            densities[number] = _laid_out(taped[key], screen, densities[number].astype(int))
        picture = taped.get(IMAGE, self._picture.values.astype(float))
        ends = self._frozen.samples(self._sheets(taped), picture, densities)

        def backward(given: Sequence[Array]) -> dict[str, Any]:
            found = gradients(list(zip(ends, given, strict=True)), list(taped.values()))
            return {k: g if g.ndim else float(g) for k, g in zip(taped, found, strict=True)}

        return Developed([np.broadcast_to(plain(end), self.grid.shape) for end in ends], backward)

    def _sheets(self, taped: dict[str, Taped]) -> list[Sheet]:
        stages = [step.stage for step in self._steps]
        for key, (at, name) in self._places.items():
            if name != DENSITIES:
                stages[at] = stages[at].model_copy(update={name: taped[key]})
        plane: Plane = self._picture
        for step, stage in zip(self._steps, stages, strict=True):
            with located(f"stage '{step.label}'"):
                plane = stage._follow(plane, step.label)
        assert isinstance(plane, Picture | Transparency)
        if not isinstance(plane, Birefringent):
            return [Transparency.of(plane).amplitude]
        valve = plane.valve.at(self._wavelength)
        return [valve.amplitude(own.weights) for own in self._films if isinstance(own, Blended)]

    def _of_bitmap(self, sheet: Sheet) -> Array:
        x, y = self.grid
        return whole(averages(sheet, (x.pitch, y.pitch), np.arange(x.count), np.arange(y.count)))


def _nothing(_: Sequence[Array]) -> dict[str, Any]:
    return {}


def _screen_of(step: Step) -> Screen | None:
    return step.stage.screen if isinstance(step.stage, ContactPrint) else None


def _numbered(cell: Cell) -> Cell:
    """With each tile's number in the place of its density."""
    numbers = np.arange(cell.densities.size).reshape(cell.densities.shape)
    return Cell(numbers, cell.widths, cell.heights)


def _laid_out(densities: Taped, screen: Screen, tiles: Array) -> Any:
    """The density of each of these tiles. A crossed screen's are sums of two bars'."""
    shape = densities.value.shape

    def picked(numbers: Array) -> Any:
        return mapped(
            densities,
            lambda values: values.ravel()[numbers],
            lambda own: np.bincount(numbers.ravel(), own.ravel(), math.prod(shape)).reshape(shape),
        )

    if screen.crossed is None:
        return picked(tiles)
    second, first = np.divmod(tiles, densities.value.size)
    others = screen.crossed.densities
    return picked(first) + (picked(second) if others is None else np.array(others)[second])
