"""The whole fields that stages ask to keep."""

from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.fftw import complex_type
from optisim._core.grid import Array, Grid, Pair
from optisim._core.kernels import BOX, MASK
from optisim._core.lines import Lines, Stored
from optisim._core.stage import Plane
from optisim._core.transforms import turns
from optisim._engine.film.raster import Raster
from optisim._engine.film.sampler import Sampler
from optisim._engine.film.sheets import Exposure, Sheet, Transparency
from optisim._engine.light.light import Light, Reading
from optisim._engine.observers.record import Kept, Record
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.grids import plans_for
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.request import Request
from optisim._engine.planning.source import Source
from optisim._engine.steps.propagation import first_pass, follow, lit_film
from optisim._engine.walk import Visit, reading_of

_FINEST = 16
"""With no detector to bound it, a field at a finer level would be mostly faint margin."""


def kept_sheet(sheet: Sheet, pitch: Pair) -> Kept:
    """Averaged over each sample's area."""
    sampler, box = Sampler(sheet, pitch, BOX), sheet.picture.box
    return Kept(Raster.over(sampler, box), sampler.grid(box))


def traced_light(plane: Plane) -> Light | None:
    """The light of a plane, if that is polarized or divided. It is traced for itself."""
    light = plane.light if isinstance(plane, Reading) else plane
    return light if isinstance(light, Light) and light.parts else None


class Keeper:
    """Of the planes behind one film. Light is kept wherever it is, whatever a detector sees."""

    def __init__(self, legs: list[list[Visit]], lattice: Lattice) -> None:
        self._lattice = lattice
        self._planes = {
            visit.step.label: (visit.plane, reading_of(leg).light)
            for leg in legs
            for visit in leg
            if visit.step.stage.keep and not traced_light(visit.plane)
        }

    def _plan(self, label: str, pitch: Pair, fineness: Fineness) -> Plan | None:
        plane, last = self._planes[label]
        light = plane.light if isinstance(plane, Reading) else plane
        if not isinstance(light, Light):
            return None
        if len(light.waves) > 1:
            with located(f"stage '{label}'"):
                raise InputError(
                    "keep: a lamp's light is not one field; remove keep, or use a laser"
                )
        unstopped = light.beam.place != "Fourier" and not all(s.bounded for s in light.beam.band)
        source = Source(self._lattice, pitch, unstopped=unstopped)
        request = Request(source, light.waves[0], last.modelled[: len(light.elements)])
        factors = np.minimum(fineness.factors, _FINEST)
        fineness = Fineness(factors, 0 * factors, 0 * factors)
        (plan,) = plans_for([request], fineness)
        if plan and not any(self._lattice.fixed):  # the masks on the film may need more
            x, y = (self._resolving(plan, fineness, axis) for axis in (0, 1))
            (plan,) = plans_for([replace(request, source=replace(source, pitch=(x, y)))], fineness)
        return plan

    def _resolving(self, plan: Plan, fineness: Fineness, axis: int) -> float:
        station, factors = plan.stations[0].station, fineness.factors[:, axis]
        band = sum(
            placed.mask.band(axis, factors[plan.request.masks[placed.place]]) * abs(placed.scale)
            for placed in station.active
            if placed.place
        )
        if station.phase and station.box[axis].bounded:
            band += abs(station.phase.rate) * station.box[axis].reach
        pitch = plan.sampler.pitch[axis]
        return (
            pitch
            if band * pitch <= MASK.passband
            else self._lattice.pitch_for(axis, band / MASK.passband)
        )

    def plans(self, pitch: Pair, fineness: Fineness) -> list[Plan]:
        return [plan for label in self._planes if (plan := self._plan(label, pitch, fineness))]

    def keep(self, pitch: Pair, fineness: Fineness, record: Record) -> None:
        for label, (plane, light) in self._planes.items():
            if label in record.kept:
                continue
            with record.timing(label):
                if isinstance(plane, Exposure | Transparency):
                    sheet = plane.exposure if isinstance(plane, Exposure) else plane.amplitude
                    record.kept[label] = kept_sheet(sheet, pitch)
                elif plan := self._plan(label, pitch, fineness):
                    record.kept[label] = _kept_light(plan)
                else:
                    dark = Stored(np.zeros((1, 1), np.complex64))
                    record.kept[label] = Kept(dark, Grid.tiling(light.region, (1, 1)))


def _kept_light(plan: Plan) -> Kept:
    if not plan.last:
        plan = replace(plan, sampler=replace(plan.sampler, kernel=BOX))
    lines: Lines = lit_film(plan)
    if plan.last:
        lines = Stored(follow(plan, first_pass(lines, [plan])).values)
    field = _OnBench(lines, plan)
    return Kept(field, field.grid)


class _OnBench:
    """The last station's field as it lies on the bench, with the beam's curvature and tilt."""

    def __init__(self, lines: Lines, plan: Plan) -> None:
        layout, beam = plan.layout, plan.request.beams[-1]
        grid = plan.grids[-1].scaled(layout.scale)
        self._lines, self._flipped = lines, (grid.x.step < 0, grid.y.step > 0)
        self.shape, self.dtype = lines.shape, complex_type(lines.dtype)
        x, y = (a.reversed() if flip else a for a, flip in zip(grid, self._flipped, strict=True))
        self.grid = Grid(x, y).moved(beam.shift)
        across, down = (
            turns(layout.curvature * axis.points**2 / 2 + carrier * axis.points)
            for axis, carrier in zip((x, y), beam.carrier, strict=True)
        )
        self._across, self._down = (
            across.astype(self.dtype),
            (down * layout.gain * turns(np.array(beam.path / beam.wavelength))).astype(self.dtype),
        )

    def fill(self, start: int, stop: int, out: Array) -> None:
        strip = np.empty((stop - start, self.shape[1]), self._lines.dtype)
        if self._flipped[1]:
            self._lines.fill(self.shape[0] - stop, self.shape[0] - start, strip)
        else:
            self._lines.fill(start, stop, strip)
        strip = strip[:: -1 if self._flipped[1] else 1, :: -1 if self._flipped[0] else 1]
        out[: stop - start, : self.shape[1]] = strip * self._across * self._down[start:stop, None]
