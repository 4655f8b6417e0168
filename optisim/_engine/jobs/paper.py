"""Evaluates a paper stage: the ink, times the light that comes back up through the paper."""

import math
from dataclasses import replace

import numpy as np

from optisim._core.binning import rebinned
from optisim._core.errors import located
from optisim._core.grid import Array, Grid
from optisim._core.kernels import BOX
from optisim._core.lines import Lines
from optisim._core.units import show_length, show_percent
from optisim._engine.accuracy.refinement import apart
from optisim._engine.film.emulsion import spread
from optisim._engine.film.endings import Impression
from optisim._engine.film.raster import averages
from optisim._engine.film.sampler import Sampler
from optisim._engine.film.sheets import Exposure, Sheet, Transparency
from optisim._engine.observers.kept_fields import kept_sheet
from optisim._engine.observers.record import Kept, Record, View
from optisim._engine.observers.views import close_up_of_middle, thumbnail
from optisim._engine.planning.memory import memory_excess, refuse, table_excess
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Visit
from optisim._screens.layout import Layout

_MOST_SAMPLES = 1 << 33
_MOST_REFINED = 1 << 30
_SHARE = 0.7
_PER_SPREAD = 4
_PER_CELL = (16, 128)
"""The fewest and the most samples, unless the film or the user asks for more."""
_PER_PIXEL = (4, 32)
_MOST_PER_PEL = 8
_PER_MEASURED = 3
_UNIFORM_FINER = 4


class _Product:
    """Lines times a number, and times other lines."""

    def __init__(self, factor: float, first: Lines, second: Lines | None = None) -> None:
        self._factor, self._first, self._second = factor, first, second
        self.shape, self.dtype = first.shape, first.dtype

    def fill(self, start: int, stop: int, out: Array) -> None:
        self._first.fill(start, stop, out)
        strip = out[: stop - start, : self.shape[1]]
        strip *= self._factor
        if self._second:
            other = np.empty(strip.shape, self._second.dtype)
            self._second.fill(start, stop, other)
            strip *= np.maximum(other, 0)


def _one_cell(sheet: Sheet, scatters: bool) -> Sheet:
    """Paper has no direction, so one upright cell stands for an endless rectangular screen.

    Without scattering only areas count, and it stands for an oblique one too.
    """
    if not sheet.picture.endless or sheet.source or not sheet.screen:
        return sheet
    u, v = np.array(sheet.screen.axes)
    across, down = float(np.hypot(*u)), float(np.hypot(*v))
    if scatters and all(sheet.screen.varying) and abs(u @ v) > 5e-3 * across * down:
        return sheet
    screen = Layout(sheet.screen.cell, 1 / max(across, down), ((across, 0.0), (0.0, down)))
    return replace(
        sheet, screen=screen, picture=replace(sheet.picture, size=(1 / across, 1 / down))
    )


class PaperJob:
    def __init__(self, leg: list[Visit], settings: Sampling, record: Record) -> None:
        plane = leg[-1].plane
        assert isinstance(plane, Impression)
        self._leg, self._plane, self._record, self._settings = leg, plane, record, settings
        self._label = leg[-1].step.label
        self._ink = _one_cell(plane.ink, plane.spread > 0)
        self._picture = self._ink.picture
        self._beneath = spread(self._ink, plane.spread)
        self._scatters = self._beneath is not self._ink
        self._sampler = self._at(1)

    def _at(self, fineness: float) -> Sampler:
        return Sampler(self._beneath, (self._pitch(0, fineness), self._pitch(1, fineness)), BOX)

    def _pitch(self, axis: int, fineness: float) -> float:
        picture, settings, size = self._picture, self._settings, self._picture.size[axis]
        screens, needed = self._ink.screens, self._beneath.coarsest(axis)
        if picture.endless and needed == math.inf and not any(s.crosses(axis) for s in screens):
            return size
        if screens:
            unit, given, (few, many) = min(s.period for s in screens), settings.per_cell, _PER_CELL
        else:
            unit, given, (few, many) = picture.grid[axis].pitch, settings.per_pixel, _PER_PIXEL
        wanted = _PER_SPREAD * unit / self._plane.spread if self._scatters else 0
        if pel := self._ink.pel:  # no sample straddles two pels
            count = max(min(wanted * pel / unit, _MOST_PER_PEL), pel / needed)
            return pel / math.ceil(
                (given * pel / unit if given else max(count, 1)) * fineness - 1e-6
            )
        count = min(max(wanted, few), many) * (_UNIFORM_FINER if picture.endless else 1)
        if not picture.endless:
            count = max(count, unit / picture.grid[axis].pitch)
            measured = unit / self._plane.pixels[axis].pitch
            count = max(count, measured, min(_PER_MEASURED * measured, many))
        pitch = unit / math.ceil((given or math.ceil(max(count, unit / needed) - 1e-6)) * fineness)
        return size / math.ceil(size / pitch - 1e-6) if picture.periodic else pitch

    def check(self) -> float:
        """Refuse a job that is too big. Returns the bytes that it needs."""
        needed, excess = self._size(self._sampler)
        with located(f"stage '{self._label}'"):
            refuse(
                excess, "input.width, the pixels or sampling.per_cell, and check the unit of spread"
            )
        return needed

    def _size(self, sampler: Sampler) -> tuple[float, str | None]:
        """The bytes that it needs, and what about it is too big."""
        box, pixels = self._picture.box, self._plane.pixels
        grid = sampler.grid(box)
        needed = sampler.tile_bytes(box) + 8 * pixels.x.count * (pixels.y.count + grid.y.count)
        excess: str | None
        if grid.size > _MOST_SAMPLES:
            excess = f"it needs {grid.y.count:,} x {grid.x.count:,} samples"
        else:
            excess = None if self._picture.endless else table_excess(sampler)
        return needed, excess or memory_excess(needed)

    def _measured(self, sampler: Sampler) -> Array:
        box, paper = self._picture.box, self._plane.reflectance
        pixels = Grid.tiling(box, self._plane.pixels.shape)
        measured = rebinned(self._reflected(sampler), sampler.grid(box), pixels)
        # The samples of a turned screen ring a little at a dot's edge.
        return np.clip(measured, paper * self._plane.solid, paper, out=measured)

    def _refined(self) -> tuple[Array, float]:
        """The picture and its error, by halving the pitch until that changes it little enough.

        Half as many samples judge the first, unless there is only one to a pel. A sampling that
        the user gave is only judged.
        """
        settings, fineness = self._settings, 1
        measured, given = self._measured(self._sampler), settings.per_cell or settings.per_pixel
        if self._picture.endless:
            return measured, 0.0
        other = self._at(0.5) if self._at(0.5).pitch != self._sampler.pitch else self._at(2)
        error = apart(measured, self._measured(other), 1e-30)
        while error > _SHARE * settings.tolerance and not given:
            finer = self._at(fineness := 2 * fineness)
            if finer.grid(self._picture.box).size > _MOST_REFINED or self._size(finer)[1]:
                break
            self._sampler, coarse, measured = finer, measured, self._measured(finer)
            error = apart(measured, coarse, 1e-30)
        return measured, error

    def run(self) -> Array:
        """The mean reflectance of each pixel."""
        record, box = self._record, self._picture.box
        with record.timing(self._label):
            measured, error = self._refined()
        grid, pixels = self._sampler.grid(box), Grid.tiling(box, self._plane.pixels.shape)
        error = math.hypot(error, self._sampler.table_error)
        pitches = [axis.pitch for axis in grid if axis.count > 1]
        if self._scatters and (pitch := max(pitches, default=0)) > self._plane.spread:
            record.warn(
                f"{self._label}: the samples are {show_length(pitch)} apart, more than the spread, "
                "so the dot gain is not accurate; raise sampling.per_cell (per_pixel without a "
                "screen), or remove a spread this small"
            )
        elif error > self._settings.tolerance:
            record.warn(
                f"{self._label}: the estimated error is {show_percent(error)} RMS, above "
                "sampling.tolerance; raise sampling.per_cell (per_pixel without a screen), or give "
                "the paper fewer pixels"
            )
        facts = {"estimated_error": error, "errors": {"sampling": error}}
        record.unlit(self._label, pitch=list(self._sampler.pitch[::-1]), **facts)
        if not self._picture.endless:
            with record.timing("views"):
                self._look_back()
                small = thumbnail(measured, pixels)
                record.views[self._label] = View(*small, "reflectance", "The print")
            if self._leg[-1].step.stage.keep:
                record.kept[self._label] = Kept(self._reflected(self._sampler), grid)
        return measured

    def _reflected(self, sampler: Sampler) -> Lines:
        pitch, paper = sampler.pitch, self._plane.reflectance
        columns, rows = (np.arange(r.start, r.stop) for r in sampler.indices(self._picture.box))
        if not self._scatters:
            twice = self._ink.then(np.square, "twice")
            return _Product(paper, averages(twice, pitch, columns, rows))
        assert self._beneath.source
        below = self._beneath.source.lines(pitch, columns, rows)
        return _Product(paper, averages(self._ink, pitch, columns, rows), below)

    def _look_back(self) -> None:
        """Close-ups of the darkroom's planes, and the fields that are to be kept."""
        for visit in self._leg[:-1]:
            plane, label = visit.plane, visit.step.label
            if isinstance(plane, Exposure):
                shown, kept, names = plane.exposure, plane.exposure, ("exposure", "exposure")
            elif isinstance(plane, Transparency):
                shown, kept, names = plane.intensity, plane.amplitude, ("transmittance", "film")
            else:
                continue
            view = close_up_of_middle(shown, self._picture.box, self._ink.motif, *names)
            self._record.views.setdefault(label, view)
            if visit.step.stage.keep:
                self._record.kept.setdefault(label, kept_sheet(kept, self._sampler.pitch))
