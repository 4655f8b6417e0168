"""The film that the light finds, as a function of the darkroom's keys that has a gradient."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optisim._core.errors import located, warn_of
from optisim._core.grid import Array, Grid, Pair
from optisim._core.picture import Picture
from optisim._core.stage import Plane
from optisim._core.taped import Taped, gradients, mapped, plain
from optisim._core.units import show_percent
from optisim._engine.film.emulsion import Grain
from optisim._engine.film.frozen import FrozenFilm, Reading, coarsest, screens_of
from optisim._engine.film.sheets import Sheet, Transparency
from optisim._engine.film.valve import Birefringent, Blended
from optisim._engine.gradients.nodes import Gradients, Values, Variable
from optisim._engine.planning.memory import memory_excess, refuse
from optisim._engine.planning.plan import Plan
from optisim._running import darkroom_keys
from optisim._running.darkroom_keys import DENSITIES, IMAGE
from optisim._running.free_keys import check_alike
from optisim._scenario.schema import Scenario
from optisim._screens.cell import Cell
from optisim._screens.layout import Layout
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.screen import Screen
from optisim._stages.optics.open_bench import SOURCES

_SHARE = 0.4
"""Of the tolerance: the change that a lattice twice as fine along one axis may make."""
_MOST_BYTES = 4 << 30
"""A lattice is refined no further."""
_LEEWAY = 2
"""The factor by which a spread or a gamma may move, before the lattice is chosen anew."""


class Darkroom:
    """The stages before the source, and those of the keys that belong to them or to the picture.

    The scenario is as it was `given`, and `designed` has cells in the place of its targets.
    """

    def __init__(
        self, given: Scenario, designed: Scenario, picture: Picture, keys: Sequence[str]
    ) -> None:
        steps = designed._paths["main"]
        lit = [n for n, step in enumerate(steps) if isinstance(step.stage, SOURCES)]
        self._picture, self._steps = picture, steps[: max(lit, default=0)]
        self._owners = darkroom_keys.reached(self._steps, keys)
        self.starts: dict[str, Any] = {}
        for key in (key for key in keys if str(key).startswith("input.")):
            with located(key):
                darkroom_keys.check_picture(key, given.input)
                darkroom_keys.check_passable(self._steps)
            self.starts[key] = picture.values.astype(float)
        firsts: dict[str, tuple[str, Any]] = {}
        for (at, name), key in self._owners.items():
            with located(key):
                darkroom_keys.check_passable(self._steps[at:])
                darkroom_keys.check_undesigned(given._paths["main"][: at + 1])
                darkroom_keys.check_sampled(self._steps[:at])
                start = darkroom_keys.start_of(steps[at].stage, name)
            own = steps[at].label, start
            check_alike(key, firsts.setdefault(key, own), own)
            self.starts[key] = start
        self._prints = [
            (self._owners.get((at, DENSITIES)), step.stage.screen)
            for at, step in enumerate(self._steps)
            if isinstance(step.stage, ContactPrint) and step.stage.screen
        ]
        self._refined_at: Values | None = None
        self._planned_at: Values = self.starts
        self._doublings, self._bytes, self._choices = (0, 0), 0.0, 0
        """Of the lattices along x and y; what they take; how often they have been chosen."""

    @property
    def stand_in(self) -> Picture:
        """The picture to plan with. The plan of a uniform one would hold for no other."""
        picture, random = self._picture, np.random.default_rng(0)
        shape = picture.values.shape
        lacking = any(n > 1 and not own for n, own in zip(shape[::-1], picture.varies, strict=True))
        if IMAGE in self.starts and lacking:
            return replace(picture, values=random.uniform(0.2, 1, shape))
        if self.starts and not any(picture.varies):
            nearly = picture.values[0, 0] * (1 - 1e-9) + np.array([[0, 1e-10], [1e-10, 0]])
            nearly = nearly[np.ix_(*(np.arange(max(n, 2)) % 2 for n in shape))]
            return replace(picture, values=nearly, interpolation="linear")
        return picture

    def checked(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """All its keys, with these values or else their starts."""
        found = {}
        for key, start in self.starts.items():
            with located(key):
                found[key] = darkroom_keys.checked(key, values.get(key, start), start)
        return found

    def film(self, plan: Plan, grid: Grid) -> Variable:
        """Its amplitude on the grid of a plan's first station, or in a mosaic's pixels."""
        source, pitch = plan.request.source, plan.sampler.pitch
        reading: Reading = "filtered"
        if source.is_mosaic or not plan.last:
            reading = "means" if source.lattice.sheet.source else "points"
        film, wavelength = source.lattice.film, plan.request.wave.wavelength
        lattice = functools.lru_cache(1)(lambda _: self._lattice(grid, pitch, reading))

        def variable(values: Values) -> tuple[Array, Callable[[Array, Gradients], None]]:
            taped = {key: Taped(values[key]) for key in self.starts}
            frozen = lattice(self._choices)
            densities = [
                _laid_out(taped[key], screen, tiles.astype(int)) if key else tiles
                for (key, screen), tiles in zip(self._prints, frozen.facets.densities, strict=True)
            ]
            plane = self._developed(taped)
            sheet = plane.amplitude
            if isinstance(plane, Birefringent) and isinstance(film, Blended):
                sheet = plane.valve.at(wavelength).amplitude(film.weights)
            end = frozen.samples(sheet, taped.get(IMAGE, self._picture.values), densities)

            def pull(given: Array, into: Gradients) -> None:
                found = gradients([(end, given)], list(taped.values()))
                for key, gradient in zip(taped, found, strict=True):
                    into.add(key, gradient)

            return np.array(plain(end), complex, order="C"), pull

        return variable

    def refine(self, values: Values, seen: Callable[[Values], Array], tolerance: float) -> None:
        """Make the lattice fine enough for the intensity that is `seen` at some values, unless it
        has been made for ones like these. Noise stands for an array that is uniform."""
        if not self.starts or self._holds(values):
            return
        random, trial = np.random.default_rng(0), dict(values)
        for key, start in self.starts.items():
            if np.ndim(start) and (values[key] == values[key].flat[0]).all():
                trial[key] = random.uniform(0.2, 1, start.shape)
        self._refined_at, self._planned_at = None, {key: values[key] for key in self.starts}
        self._freeze(doublings := (0, 0))
        picture, changes = seen(trial), [math.inf, math.inf]
        needed = 2 * self._bytes
        while max(changes) > _SHARE * tolerance:
            if needed > _MOST_BYTES or memory_excess(needed):
                break
            axis = int(np.argmax(changes))
            self._freeze(finer := (doublings[0] + 1 - axis, doublings[1] + axis))
            other = seen(trial)
            scale = max(np.linalg.norm(picture), np.linalg.norm(other)) or 1.0
            changes[axis] = float(np.linalg.norm(other - picture) / scale)
            if changes[axis] > _SHARE * tolerance:
                doublings, picture, needed = finer, other, 2 * self._bytes
        self._freeze(doublings)
        self._refined_at = self._planned_at
        if (error := math.hypot(*changes)) > tolerance:
            size = f"off by {show_percent(error)}" if math.isfinite(error) else "of unknown error"
            warn_of(
                [
                    f"the film is too large to be sampled finely enough, and the intensity may be "
                    f"{size}; take a smaller picture or a coarser screen, or check with `trace`"
                ]
            )

    def _holds(self, values: Values) -> bool:
        keys = [key for key in self.starts if key.endswith((".spread", ".gamma"))]
        then = self._refined_at
        return then is not None and all(1 / _LEEWAY < values[k] / then[k] < _LEEWAY for k in keys)

    def _freeze(self, doublings: tuple[int, int]) -> None:
        self._doublings, self._bytes = doublings, 0.0
        self._choices += 1

    def _lattice(self, grid: Grid, pitch: Pair, reading: Reading) -> FrozenFilm:
        """For a plan that has sampled the film at this pitch."""
        sheet = self._developed(self._planned_at).amplitude
        x, y = (
            step / math.ceil(max(step / coarsest(sheet, axis) - 1e-6, 1)) / 2**doublings
            for axis, (step, doublings) in enumerate(zip(pitch, self._doublings, strict=True))
        )
        screens = [
            _numbered(screen) if key else layout
            for (key, screen), layout in zip(self._prints, screens_of(sheet), strict=True)
        ]
        frozen = FrozenFilm(sheet, screens, (x, y), self._uniform(sheet), grid, reading)
        self._bytes += frozen.nbytes
        refuse(memory_excess(self._bytes), "the picture's width, or the screen's ruling")
        return frozen

    def _uniform(self, sheet: Sheet) -> list[bool]:
        free = IMAGE in self.starts or any(isinstance(layer, Grain) for layer in sheet.layers)
        return [
            not (free or varies or any(screen.crosses(axis) for screen in sheet.screens))
            for axis, varies in enumerate(self._picture.varies)
        ]

    def _developed(self, values: Values) -> Transparency:
        """With these numbers in its stages."""
        stages = [step.stage for step in self._steps]
        for (at, name), key in self._owners.items():
            if name != DENSITIES:
                stages[at] = stages[at].model_copy(update={name: values[key]})
        plane: Plane = self._picture
        for step, stage in zip(self._steps, stages, strict=True):
            with located(f"stage '{step.label}'"):
                plane = stage._follow(plane, step.label)
        assert isinstance(plane, Picture | Transparency)
        return Transparency.of(plane)


def _numbered(screen: Screen) -> Layout:
    """With each tile's number in the place of its density."""
    cell = screen._cell
    numbers = np.arange(cell.densities.size).reshape(cell.densities.shape)
    return screen._laid(Cell(numbers, cell.widths, cell.heights))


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
