"""Chooses the grid of every station. This is the one place where a pitch is chosen.

The field in a station is the transform of the window S before it, and matters only as far as its
own transform lies in the window T after it. So a mask matters only in the band of differences
T − S. Cut to that band and sampled for it, the mask is exact, and nothing wraps around.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.fftw import fast_length
from optisim._core.grid import ENDLESS, Array, Axis, Grid, Span
from optisim._core.kernels import BOX, DETECTOR, FILM, FOCUS, MASK, LowPass
from optisim._core.thinning import thinning_for
from optisim._engine.masks.mask import holds
from optisim._engine.masks.mosaic import Mosaic
from optisim._engine.planning.far_field import FAR_KERNEL, FarField
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.phase_space import PhaseSpace, phase_space
from optisim._engine.planning.phases import Quadratic
from optisim._engine.planning.plan import Averaging, Plan, Sampled
from optisim._engine.planning.request import Request
from optisim._engine.planning.source import FILM_MASKS
from optisim._engine.planning.stations import PlacedMask, Station, Stations
from optisim._engine.planning.windows import repeating, with_windows

WRAP = 8
"""A mask's scatter may wrap around from this many times the band over which it is followed."""
_FADE_BAND = 6.5
"""A fade of the width w spreads the spectrum by _FADE_BAND / w, to 1e-5."""
_FEWEST = 32
"""Samples across a window."""
_GRAZING = 0.8
"""The squared sine from which a phase's slopes are without bounds."""
_NOTHING = Span(0.0, 0.0)


def plans_for(requests: Sequence[Request], fineness: Fineness) -> list[Plan | None]:
    """A plan for each request, or None where no light reaches the detector.

    Those that share a film pad it alike where they can, and so share its row transforms.
    """
    drafts = [_Draft.of(request, fineness, len(requests) == 1) for request in requests]
    groups: dict[Hashable, list[_Draft]] = defaultdict(list)
    for draft in filter(None, drafts):
        groups[draft.request.source, draft.row[0], draft.film, draft.last > 0].append(draft)
    plans: dict[int, Plan] = {}
    for group in groups.values():
        rates = np.array([[draft.first_rate(axis) for axis in (0, 1)] for draft in group])
        made = [
            draft.plan(np.where(rates <= 1.5 * own, rates, 0).max(axis=0))
            for draft, own in zip(group, rates, strict=True)
        ]
        source, film = group[0].request.source, group[0].film
        if (
            group[0].last > any(d.request.far_distance for d in group)
            and source.lattice.settings.method == "strips"
            and not group[0].of_pixels
        ):
            wanted = [plan.stations[1].grid.y for plan in made]
            thinning = thinning_for(film.y, wanted, source.lattice.picture.values.dtype)
            made = [replace(plan, thinning=thinning) for plan in made]
        plans |= {id(draft): plan for draft, plan in zip(group, made, strict=True)}
    return [plans.get(id(draft)) for draft in drafts]


@dataclass
class _Along:
    """A station's grid along one axis."""

    axis: Axis
    lines: bool = False
    slopes: Span | None = None


class _Draft:
    """A request's stations and the grid of its film, before the other grids are chosen."""

    @staticmethod
    def of(request: Request, fineness: Fineness, alone: bool) -> "_Draft | None":
        space = phase_space(request, fineness)
        if space.dark:
            return None
        layout = Stations(request, space)
        row = with_windows(request, layout, space, fineness)
        return None if row is None else _Draft(request, fineness, layout, row, space, alone)

    def __init__(
        self,
        request: Request,
        fineness: Fineness,
        layout: Stations,
        row: list[Station],
        space: PhaseSpace,
        alone: bool,
    ) -> None:
        self.request, self.row, self.last = request, row, len(row) - 1
        self._fineness, self._layout, self._space = fineness, layout, space
        self._rates = np.zeros_like(fineness.rates)
        for station, ahead in itertools.pairwise(row):  # what margins pass counts as arriving
            for placed in station.active:
                own = space.arriving[request.masks[placed.place]]
                own += [window.spare / abs(placed.scale) for window in ahead.windows]
        self._repeats = [repeating(request, row, axis) for axis in (0, 1)]
        self._pixels = request.pixels and request.pixels.moved(
            (-request.beams[-1].shift[0], -request.beams[-1].shift[1])
        ).scaled(1 / layout.scale)
        self._is_contact = not self.last and self._pixels is not None
        (x, across), (y, down) = self._film_axis(0), self._film_axis(1)
        self._sampler = request.source.sampler((x, y), self._is_contact)
        self.film = self._sampler.grid((across, down))
        pixels = self._mosaic(once=alone and self.last == 1)
        self.film, self.of_pixels = pixels or self.film, pixels is not None

    def _mosaic(self, once: bool) -> Grid | None:
        """The pixels of a whole mosaic that is all there is to the film.

        Their DFT times the sinc of one is its spectrum at any frequency. Cutting it costs as much
        as transforming it `once`, and pays only if it leaves far fewer samples for further work.
        """
        station, request = self.row[0], self.request
        if not self.last or request.far_distance or request.source.level is None or station.phase:
            return None
        if len(station.active) != 1 or any(any(window.fades) for window in station.windows):
            return None
        mask, bounds = station.active[0].mask, station.active[0].bounds
        if not isinstance(mask, Mosaic) or mask.periodic or not holds(station.box, bounds):
            return None
        pixels = Grid.tiling(bounds, mask.values.shape)
        return pixels if once or pixels.size < 2 * self.film.size else None

    def _film_axis(self, axis: int) -> tuple[float, Span]:
        """The pitch, and what the samples must cover."""
        source, station = self.request.source, self.row[0]
        lattice, span = source.lattice, station.windows[axis].span
        frame, rate = lattice.picture.box[axis], 0.0
        if self._is_contact:
            assert self._pixels is not None
            if lattice.varies(axis) and not source.is_mosaic:
                rate = max(1 / self._pixels[axis].pitch, self._floor(station.masks[:1], axis))
                rate = max(rate, self._band(station.masks[0], axis) / MASK.passband)
        elif self.last:
            rate = self._rate(0, axis, _NOTHING)[0]
        if source.is_mosaic and not self._is_contact and not self._repeats[axis][0]:
            pitch = 1 / rate
        elif source.is_mosaic and not self._is_contact:
            pitch = frame.width / fast_length(math.ceil(frame.width * rate))
        else:
            pitch = source.pitch[axis] or lattice.pitch_for(axis, rate)
        self._note(station.masks[:1] if self._is_contact else station.active, axis, 1 / pitch)
        if self._repeats[axis][0]:
            return pitch, span if self._is_contact else frame
        if self._is_contact or not self.last:
            return pitch, span
        span = self._with_ringing(0, axis, pitch)
        return pitch, span & frame if source.settled and not lattice.picture.periodic else span

    def _band(self, placed: PlacedMask, axis: int) -> float:
        """Over which a mask's scatter is followed, in the next station's units."""
        factor = self._fineness.factor(self.request.masks[placed.place], axis)
        return placed.mask.band(axis, factor) * abs(placed.scale)

    def _floor(self, masks: Sequence[PlacedMask], axis: int) -> float:
        """The rate that keeps a finer level finer than the one before."""
        least = self._fineness.rates[:, axis] * self._fineness.factors[:, axis]
        return max(least[self.request.masks[p.place]] * abs(p.scale) for p in masks) * (1 - 1e-6)

    def _note(self, masks: Sequence[PlacedMask], axis: int, rate: float) -> None:
        for placed in masks:
            self._rates[self.request.masks[placed.place], axis] = rate / abs(placed.scale)

    def _spare(self, axis: int) -> float:
        """Further samples across a window. Two levels that shared a grid would hide its errors."""
        return _FEWEST * math.log2(max(self._fineness.factor(-1, axis), 1))

    def _edged(self, index: int, axis: int) -> list[PlacedMask]:
        return [p for p in self.row[index].active if not p.mask.smooth and p.mask.scatter[axis]]

    def _with_ringing(self, index: int, axis: int, pitch: float) -> Span:
        """The window, and as much beyond the edge of a mask as that rings once it is cut."""
        window = self.row[index].windows[axis]
        cut = any(p.place or self.request.source.is_mosaic for p in self._edged(index, axis))
        low, high = (MASK.radius * pitch * (cut and not fade) for fade in window.fades)
        return Span(window.span.low - low, window.span.high + high)

    def _rate(self, index: int, axis: int, before: Span) -> tuple[float, Span | None]:
        """The least sampling rate of a station, and at wide angles the slopes that are kept."""
        station, window = self.row[index], self.row[index].windows[axis]
        target, edged = self.row[index + 1].windows[axis].span, self._edged(index, axis)
        source = before.widened(sum(self._band(p, axis) for p in station.active if p.mask.smooth))
        source = source.widened(_FADE_BAND / min(filter(None, window.fades), default=math.inf))
        span = window.span if window.span.bounded else self.request.source.lattice.picture.box[axis]
        least = (_FEWEST + self._spare(axis)) / span.width
        slopes = None
        if station.refractors:
            bent, ringing = self._refracted(index, axis)
            source, least = source.plus(bent), max(least, ringing * bool(edged))
        if phase := station.phase:
            # The phase goes on where a mask rings, which is the further the lower the rate.
            near = target.minus(source).reach + abs(phase.rate) * span.reach
            ringing = max(
                near,
                math.sqrt(MASK.radius * abs(phase.rate) / MASK.passband),
                least,
            )
            spans = [w.span if w.span.bounded else _NOTHING for w in station.windows]
            spans[axis] = (
                self._with_ringing(index, axis, 1 / ringing) if window.span.bounded else span
            )
            sign, box = -1 if index % 2 else 1, (spans[0], spans[1])
            moved = phase.slopes(axis, box)
            if phase.is_steep(box):
                spare = self._steep_fade(phase) * (1 + self._fineness.margin(axis))
                spare += max((self._band(p, axis) for p in edged), default=0.0)
                allowed = target.minus(source).scaled(sign).widened(spare)
                if phase.is_steep(box, _GRAZING):
                    moved = slopes = allowed
                elif moved.width > 1.5 * allowed.width:
                    moved, slopes = moved & allowed, allowed
            source, least = source.plus(moved.scaled(sign)), max(least, ringing * bool(edged))
        reach = target.minus(source).reach
        rate = (
            reach + least if not edged else max(self._for_edges(index, axis, source, target), least)
        )
        return max(rate, before.width), slopes

    def _refracted(self, index: int, axis: int) -> tuple[Span, float]:
        """How far a station's glass moves light in the next, and the rate that this presumes.

        The glass goes on where a mask rings, which is the further the lower the rate.
        """
        station = self.row[index]
        rates = [math.sqrt(MASK.radius * station.chirp(a) / MASK.passband) for a in (0, 1)]
        x, y = (self._with_ringing(index, a, 1 / (rates[a] or math.inf)) for a in (0, 1))
        each = (placed.slopes(axis, (x, y)) for placed in station.refractors)
        return functools.reduce(Span.plus, each).scaled(-1 if index % 2 else 1), rates[axis]

    def _steep_fade(self, phase: Quadratic) -> float:
        """Three Fresnel zones. Within wavelengths of an opening no zone holds the grazing light,
        whose error falls only as the square of this width; so there it doubles with each level.
        """
        grazing = max(4 * leg.wavelength * abs(leg.scale) for leg, _ in phase.legs)
        return 3 * max(phase.blur, grazing * float(self._fineness.factors[-1].max()))

    def _for_edges(self, index: int, axis: int, source: Span, target: Span) -> float:
        """The kernel passes T − S; or, if that costs more, what the scatter is followed for.

        Two edges in one plane, and a mask that is only sampled, are right only as far as the
        grid resolves them. Their rate rises with every level, so that their error shows.
        """
        edged, reach = self._edged(index, axis), target.minus(source).reach
        band = max(self._band(placed, axis) for placed in edged)
        screened = not index and self.request.source.lattice.crossing[axis]
        passband = FILM.passband if screened else MASK.passband
        outside = max(target.high - source.high, source.low - target.low, 0)
        rate = min(
            reach / passband,
            max(reach + band, self._unfaded_reach(index, axis, source, target) / passband),
            max(reach + WRAP * band, (outside + WRAP * band) / passband),
        )
        rate += self._spare(axis) / self.row[index].windows[axis].span.width
        beside_lines = index % 2 and self._repeats[1 - axis][index]
        if len(edged) > 1 or not edged[0].mask.exact or beside_lines:
            resolved = min(band / MASK.passband, reach + band)
            rate = max(rate, resolved, self._floor(edged, axis))
        return rate

    def _unfaded_reach(self, index: int, axis: int, source: Span, target: Span) -> float:
        """The furthest shift between the windows' flat parts, or from the middle of one to the end
        of the other. Light in a fade is not followed, so its far scatter need not be exact.
        """
        before = self.row[index - 1].windows[axis].fades if index else (0.0, 0.0)
        ahead = self.row[index + 1].windows[axis].fades
        start, end = (
            Span(span.low + low, span.high - high)
            for span, (low, high) in ((source, before), (target, ahead))
        )
        return max(
            end.minus(start).reach,
            target.moved(-start.centre).reach,
            source.moved(-end.centre).reach,
        )

    def first_rate(self, axis: int) -> float:
        """Of station 1, which is the length to which the film is padded."""
        if not self.last or self._repeats[axis][0]:
            return 0.0
        return self._wanted(1, axis, self.film[axis])[0]

    def _wanted(self, index: int, axis: int, before: Axis) -> tuple[float, Span | None]:
        if index < self.last:
            return self._rate(index, axis, before.span)
        if self._pixels is None or self.request.at_points:
            return before.span.width + _FEWEST * before.pitch, None
        # Intensity has twice the field's band, and the detector's kernel needs a little more.
        # A far field is drawn before it is squared.
        rate = (
            before.span.width
            / self._kernel(index).passband
            / (2 if self.request.far_distance else 1)
        )
        spare = self._spare(axis) / self.row[index].windows[axis].span.width
        if self._kernel(index) is FOCUS:  # keep its reach short of bright light beside the window
            rate = max(rate, 2 * _FEWEST / self.row[index].windows[axis].span.width)
        if any(r[index] for r in self._repeats) and index % 2 and self._edged(index, axis):
            rate = max(rate, self._floor(self._edged(index, axis), axis))
        return rate + spare, None

    def _kernel(self, index: int) -> LowPass:
        """The short one will do where no light beside the picture is much brighter than it."""
        if self.request.far_distance:
            return FAR_KERNEL
        settings, whole = self.request.source.lattice.settings, self.request.source.whole
        return DETECTOR if whole and index % 2 == 0 and settings.tolerance >= 1e-3 else FOCUS

    def _along(self, axis: int, first_rate: float) -> tuple[list[_Along], LowPass]:
        """Each station's axis, and the detector's kernel."""
        film, source = self.film[axis], self.request.source
        found, kernel, length = [_Along(film)], BOX, 0
        for index in range(1, self.last + 1):
            before, station, repeats = found[-1].axis, self.row[index], self._repeats[axis][index]
            span, detected = station.windows[axis].span, index == self.last and self._pixels
            lines = repeats and index % 2 == 1
            if self._pixels and index == self.last and self.request.at_points:
                return [*found, _Along(_among(self._pixels[axis], span))], kernel
            # With the whole band passed, the film's own lattice gives each sample back unblurred.
            own = index == self.last == 2 and source.pitch[axis] and before.count > 0.6 * length
            own = own and not self.row[1].active and not self.request.far_distance
            own = own and (not self._pixels or film.pitch < 1.001 * self._pixels[axis].pitch)
            rate, slopes = (0.0, None) if lines else self._wanted(index, axis, before)
            if lines:
                length = before.count
            elif not own:
                rate = first_rate if index == 1 else rate
                length = fast_length(max(math.ceil(rate / before.pitch - 1e-9), before.count))
            step = 1 / (length * before.step)
            masked_lines = index % 2 and station.active and any(r[index] for r in self._repeats)
            kernel = self._kernel(index) if detected and not (lines or own or masked_lines) else BOX
            if index < self.last and not lines:
                span = self._with_ringing(index, axis, abs(step))
            elif detected:
                reach = kernel.radius + (1 if self.request.far_distance else -0.5 - 1e-6)
                span = span.widened(reach * abs(step))
            if span.bounded:
                origin = film.start if own else 0.0
                placed = Axis.covering(span.moved(-origin), step).moved(origin)
            else:
                placed = Axis(-(length // 2) * step, step, length).moved(film.start * bool(own))
            if index == 1 and source.pitch[axis]:  # the film's spectrum repeats beyond its band
                placed = _within_band(placed, length)
            self._note(station.active, axis, 1 / abs(step))
            found.append(_Along(placed, lines, slopes))
        return found, kernel

    def plan(self, first_rates: Array) -> Plan:
        (x, across), (y, down) = (self._along(a, float(first_rates[a])) for a in (0, 1))
        stations = []
        for station, u, v in zip(self.row, x, y, strict=True):
            slopes = (u.slopes or ENDLESS, v.slopes or ENDLESS) if u.slopes or v.slopes else None
            fade = self._steep_fade(station.phase) if slopes and station.phase else 0.0
            stations.append(
                Sampled(station, Grid(u.axis, v.axis), (u.lines, v.lines), slopes, fade)
            )
        stations[0] = replace(stations[0], of_pixels=self.of_pixels)
        averaging = None
        if self._pixels and not self.request.at_points and not self.request.far_distance:
            limits, cells = self.row[-1].box, None
            masks = [p for p in self.row[-1].active if p.place >= FILM_MASKS]
            if masks and not any(stations[-1].lines):
                bands = stations[-2].grid.box if self.last else (_NOTHING, _NOTHING)
                cells = Grid(*(self._cells(axis, masks, bands[axis].width) for axis in (0, 1)))
            if any(stations[-1].lines):
                limits = (ENDLESS, ENDLESS)
            averaging = Averaging(self._pixels, (across, down), limits, cells)
        return Plan(
            self.request,
            self._layout,
            tuple(stations),
            self._sampler,
            averaging,
            None,
            self._rates,
            self._space,
            self._fineness,
            self._far_field(stations[-2].grid, stations[-1].grid)
            if self.request.far_distance
            else None,
        )

    def _far_field(self, opening: Grid, last: Grid) -> FarField:
        request, layout = self.request, self._layout
        assert request.pixels is not None
        opening = opening.scaled(layout.opening_scale).moved(request.beams[-2].shift)
        back = (-opening.x.span.centre, -opening.y.span.centre)
        return FarField(
            request.far_distance,
            request.wave.wavelength,
            opening.moved(back),
            last.scaled(layout.scale).moved(request.beams[-1].shift).moved(back),
            request.pixels.moved(back),
            request.source.lattice.settings.tolerance / self._fineness.factor(-1, 0),
        )

    def _cells(self, axis: int, masks: list[PlacedMask], band: float) -> Axis:
        """The mean of a product is that of the means, but in the few cells that an edge crosses."""
        assert self._pixels is not None
        pixels, span = self._pixels[axis], self.row[-1].windows[axis].span
        varying = [placed for placed in masks if placed.mask.scatter[axis]]
        rate = max([band, *(self._band(p, axis) / MASK.passband for p in varying)])
        rate = max(rate, self._floor(varying, axis)) if varying else 0.0
        step = pixels.step / max(math.ceil(pixels.pitch * rate - 1e-6), 1)
        self._note(masks, axis, 1 / abs(step))
        first = pixels.start + (step - pixels.step) / 2
        return _among(Axis(first, step, 1), span)


def _among(points: Axis, span: Span) -> Axis:
    """Of these points, and of more in the same row: those whose pixels touch a span."""
    some = Axis.covering(span.moved(-points.start).widened(-1e-6 * points.pitch), points.step)
    return replace(some, count=max(some.count, 1)).moved(points.start)


def _within_band(axis: Axis, length: int) -> Axis:
    first = round(axis.start / axis.step)
    low, high = max(first, -(length // 2)), min(first + axis.count, length - length // 2)
    return Axis(low * axis.step, axis.step, max(high - low, 1))
