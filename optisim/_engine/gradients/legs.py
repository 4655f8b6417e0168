"""Plans a leg for any values of its keys, and makes nodes of its steps."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from optisim._core.chain import Times
from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._core.lines import whole
from optisim._engine.accuracy.fields import Spread
from optisim._engine.accuracy.refinement import Plans
from optisim._engine.film.raster import Raster
from optisim._engine.gradients.motion import Motion, Shift, Stretch, Zoom
from optisim._engine.gradients.nodes import Abreast, Linear, Made, Node, Sequel, Start, Values
from optisim._engine.gradients.unknowns import Unknowns, placed_on
from optisim._engine.jobs.points import FieldAtPoints, FilmAtPoints
from optisim._engine.jobs.tracing import TraceJob
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.legs import Leg
from optisim._engine.light.light import Light
from optisim._engine.masks.samples import Samples
from optisim._engine.masks.wavefront import Wavefront
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.request import Twin
from optisim._engine.planning.source import FILM_MASKS, Pattern
from optisim._engine.planning.stations import PlacedMask
from optisim._engine.steps.linear import (
    Steps,
    applied,
    ending,
    grids_of,
    is_linear,
    leaving,
    transform,
)

NOTHING = np.zeros(())
"""What is given to a node that makes its own start."""


class Route:
    """Gathers steps and nodes. Steps that no node precedes are taken at once, if they can be."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype, known: Array | None = None) -> None:
        self._shape, self._dtype, self._known = shape, dtype, known
        self._steps: Steps = []
        self._nodes: list[Node] = []

    def take(self, steps: Steps) -> None:
        self._steps += checked(steps)

    def add(self, node: Node, shape: tuple[int, ...] | None = None) -> None:
        self._close()
        self._nodes.append(node)
        self._shape = shape or self._shape

    def _close(self) -> None:
        if self._known is not None:
            known = applied(self._steps, np.ascontiguousarray(self._known, self._dtype))
            self._nodes, self._shape, self._known = [constant(known)], known.shape, None
        elif self._steps:
            self._nodes.append(linear := Linear(self._steps, self._shape, self._dtype))
            self._shape = linear.shape
        self._steps = []

    def node(self) -> Node:
        self._close()
        return Sequel(self._nodes)


def checked(steps: Steps) -> Steps:
    if not is_linear(steps):
        raise InputError(
            "an element responds to the light, and has no gradient; remove it, or put a mask in "
            "its place"
        )
    return steps


def constant(values: Array) -> Node:
    return Start(Made(values, Sequel([])))


class LegPlanner(TraceJob):
    """Refines a leg as a trace does, at the present values."""

    def prepare(self, unknowns: Unknowns, values: Values, dtype: np.dtype, judged: bool) -> None:
        self._unknowns, self._values, self._dtype, self._judged = unknowns, values, dtype, judged
        self.motions: list[Motion] = []

    def varies(self, leg: Leg) -> bool:
        masks = (e for e in leg.elements if isinstance(e, MaskElement))
        return any(self._unknowns.holds(e.mask, e.label) for e in masks)

    def behind_film(self, light: Light, leg: Leg) -> Array:
        """Of a first leg that rests on no key."""
        bench = FilmAtPoints(replace(light, elements=leg.elements), leg.window, self._settings)
        return self._refined(bench, leg).picture

    def fixed_steps(self, light: Light, field: Samples, leg: Leg) -> Steps:
        """Of a later leg that rests on no key."""
        bench = self._bench(field, light.wavelength, leg)
        if steps := self.exact_steps(bench, leg):
            return steps
        return checked(bench.steps(self._for_any_field(bench, leg, self._refined(bench, leg))))

    def planned(
        self, light: Light, field: Samples | None, leg: Leg, twin: Twin | None, origin: int
    ) -> tuple[FilmAtPoints, Plans]:
        """For the present values; and then for the noise that stands in its free masks."""
        own = (self._unknowns.filled(e, self._values, origin, self._dtype) for e in leg.elements)
        benches: list[FilmAtPoints] = []
        for each in (replace(leg, elements=tuple(own)), leg):
            if field:
                bench: FilmAtPoints = self._bench(field, light.wavelength, each)
            else:
                lit = replace(light, elements=each.elements)
                bench = FilmAtPoints(lit, leg.window, self._settings)
            benches.append(replace(bench, twin=twin))
        present, noisy = benches
        level = self._refined(present, leg)
        if twin and self._judged and not present.light.aplanat:
            spreads = [Spread(field.values, field.grid)] if field else []
            self._judge(replace(present, twin=None), leg, [level.picture], spreads)
        if isinstance(noisy, FieldAtPoints):
            return noisy, self._for_any_field(noisy, leg, level)
        if present.light.elements == noisy.light.elements:
            return noisy, level.plans
        return noisy, self._again(noisy, leg, level)

    def node(
        self,
        bench: FilmAtPoints,
        plans: Plans,
        stretches: tuple[Stretch, Stretch],
        key: Hashable,
        origin: int,
        known: bool,
    ) -> Node:
        """From the film, or from a field that may be `known` for good."""
        field = bench.field if isinstance(bench, FieldAtPoints) else None
        nodes = []
        for weight, plan in bench.weighted(plans):
            grids = grids_of(plan, field)
            if field:
                route = Route(field.grid.shape, self._dtype, field.values if known else None)
                route.take([*field.resampling(grids[0])])
            else:
                route = self._from_film(bench, plan, grids[0])
            motion = Motion(plan, grids, *stretches, key) if bench.twin else None
            self.motions += [motion] if motion else []
            self._follow(route, plan, grids, motion, origin, field is None)
            even = np.full(bench.window.x.count, weight.flat[0])
            route.take([weight if weight.size > 1 else Times(0, even)])
            nodes.append(route.node())
        if not nodes:
            return constant(np.zeros(bench.window.shape, self._dtype))
        return Abreast(nodes) if len(nodes) > 1 else nodes[0]

    def _from_film(self, bench: FilmAtPoints, plan: Plan, grid: Grid) -> Route:
        source, film = plan.request.source, self._unknowns.film
        if film and not source.is_mosaic and (variable := film(plan, grid)):
            route = Route(grid.shape, self._dtype)
            route.add(Start(variable))
            return route
        if not plan.last:
            values = bench.arriving(plan)
        elif source.level is None:
            values = whole(Raster.over(plan.sampler, grid.box, gated=source.settled))
        else:
            values = np.full(grid.shape, source.level)
        return Route(grid.shape, self._dtype, values)

    def _follow(
        self,
        route: Route,
        plan: Plan,
        grids: list[Grid],
        motion: Motion | None,
        origin: int,
        from_film: bool,
    ) -> None:
        first = int(not plan.request.source.is_mosaic) if from_film else FILM_MASKS + 1
        for index, grid in enumerate(grids):
            fixed, nodes = self._parted(plan, index, grid, first, origin)
            if from_film and index == 1:
                route.take([Times(axis, fixed.gain(axis)) for axis in (0, 1)])
            if index == plan.last:
                route.take([*ending(fixed, first)])
            else:
                route.take([*leaving(fixed, index, grid, self._dtype, first)])
            for node in nodes:
                route.add(node)
            if motion and motion.shifts(index):
                route.add(Shift(motion, index, self._dtype))
            if index < plan.last and motion and motion.zooms(index):
                route.add(Zoom(motion, index, self._dtype), grids[index + 1].shape)
            elif index < plan.last:
                route.take([*transform(index, grid, grids[index + 1])])

    def _parted(
        self, plan: Plan, index: int, grid: Grid, first: int, origin: int
    ) -> tuple[Plan, list[Node]]:
        """The plan without the free masks of a station, and the nodes of those."""
        sampled, unknowns = replace(plan.stations[index], grid=grid), self._unknowns
        kept, nodes, last = list[PlacedMask](), list[Node](), index == plan.last
        for placed in sampled.station.active:
            mask, source = placed.mask, plan.request.source
            if placed.place < first or isinstance(mask, Pattern):
                continue
            pixels = source.lattice.picture.grid
            if not placed.place and unknowns.film and (film := unknowns.film(plan, pixels)):
                size = tuple(axis.pitch for axis in pixels)
                each = replace(mask, values=np.empty(pixels.shape), pixel=size)  # type: ignore[type-var]
                nodes.append(
                    placed_on(film, replace(placed, mask=each), sampled, last, self._dtype)
                )
            elif placed.place >= FILM_MASKS and unknowns.holds(mask, placed.label):
                nodes.append(unknowns.in_station(placed, sampled, last, origin, self._dtype))
                kept += [replace(placed, mask=mask.squared)] if isinstance(mask, Wavefront) else []
            else:
                kept.append(placed)
        stations = list(plan.stations)
        stations[index] = replace(sampled, station=replace(sampled.station, masks=tuple(kept)))
        return replace(plan, stations=tuple(stations)), nodes
