"""Lays the bench out as a drawing: stations in rows, the beam, arms, and the channels' branches."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from optisim._report import captions
from optisim._report.stations import ENDS, SOURCES, Bench, Rays, Station, with_arms

_PITCH, _ROW, _MARGIN, _HEADING = 96, 112, 24, 20
_AXIS = 32
"""Below the top of a row."""
_BEAM, _WIDEST, _LIFT = 13.0, 1.7, 9.0
"""Half the beam on the film; the most that it grows; and the furthest that it leaves the axis."""
_SPLITTER = 22
"""From the edge of its cell."""
_LEAST_BESIDE = 8
"""A channel that wraps begins beside the shared stages only if it has this many columns there."""

Point = tuple[float, float]
Section = tuple[float, float]
"""Of the beam as it is drawn: half its height, and its middle below the axis."""


@dataclass(frozen=True)
class Symbol:
    """A station at its place, with the axis at y."""

    station: Station
    x: float
    y: float
    name: str
    facts: list[str]
    drop: float = 0.0
    """Below the axis, if it follows the beam."""
    flipped: bool = False
    """A wedge that bends the beam downward."""
    polarization: tuple[str, float | None] | None = None


@dataclass(frozen=True)
class Fold:
    """A beam splitter or a mirror, at 45 degrees, with what is said of the arm that it begins."""

    x: float
    y: float
    kind: str
    name: str = ""
    facts: Sequence[str] = ()


@dataclass
class Drawing:
    width: float = 0
    height: float = 0
    symbols: list[Symbol] = field(default_factory=list)
    beams: list[tuple[list[Point], str]] = field(default_factory=list)
    """Polygons, and their colours."""
    folds: list[Fold] = field(default_factory=list)
    films: list[Point] = field(default_factory=list)
    """Where the picture, or the film that was made of it, stands in the light."""
    links: list[tuple[str, str | None]] = field(default_factory=list)
    """Paths that lead from one station to the next, and the colour of any beam on them."""
    headings: list[tuple[float, float, str]] = field(default_factory=list)


def draw(bench: Bench, columns: int, tight: bool = False) -> Drawing:
    """With rows of at most this many stations. If `tight`, a channel's name gets no line."""
    heading, lift = (0, -10) if tight else (_HEADING, 4)
    layout, shared = _Layout(bench), bench.shared[not bench.has_picture :]
    drawing, channels = layout.drawing, list(bench.channels.values())
    room, longest = columns - _cells(shared), max(map(_cells, channels), default=0)
    level = not any(station.arms for station in shared)
    beside = bool(channels) and (not shared or (level and room >= min(longest, _LEAST_BESIDE)))
    top: float = heading if beside else 0
    x, y = layout.lay(shared, None, (_MARGIN, top + _AXIS), columns, channels)
    if not beside:
        top = y - _AXIS + _ROW + heading
    left, last = x + _MARGIN * bool(shared) if beside else _MARGIN, shared[-1] if shared else None
    lit = list(itertools.takewhile(lambda station: station.beam, reversed(shared)))
    parted = lit and any(map(_takes_film, channels)) and not _takes_film(lit)
    for name, stations in bench.channels.items():
        drawing.headings.append((left + 2, top - lift, captions.cut(name, 40)))
        axis = top + _AXIS + (12 - lift) * bool(stations and stations[0].arms)
        if last:
            way = f"h{_MARGIN / 2}" if beside else f"h6V{y - _AXIS + _ROW - 4:g}H8"
            drawing.links.append((f"M{x:g} {y:g}{way}V{axis:g}H{left:g}", last.beam))
        if parted and bench.has_picture and not _takes_film(stations):
            drawing.films.append((left + 8, axis))
        _, end = layout.lay(stations, last, (left, axis), room if beside else columns)
        top = end - _AXIS + _ROW + heading
    places = [(s.x + _PITCH / 2, s.y) for s in drawing.symbols]
    places += [(fold.x + _SPLITTER, fold.y) for fold in drawing.folds]
    drawing.width = max(x for x, _ in places) + 12
    drawing.height = max(y for _, y in places) - _AXIS + _ROW
    return drawing


def _cells(stations: list[Station]) -> float:
    """Side by side. An interferometer has one for its splitter, and half of one to join again."""
    return sum(1.5 + max(map(_cells, s.arms)) if s.arms else 1 for s in stations)


def _takes_film(stations: list[Station]) -> bool:
    """Whether the light that enters these meets the film in an arm."""
    lit = itertools.takewhile(lambda station: station.type not in ENDS, stations)
    return any(s.arms and s.keys.get("film_arm") for s in with_arms(list(lit)))


class _Layout:
    def __init__(self, bench: Bench) -> None:
        self.drawing, self._has_picture = Drawing(), bench.has_picture
        stations = with_arms([*bench.shared, *itertools.chain(*bench.channels.values())])
        shifts = (rays.shift for s in stations if s.beam for rays in (s.middle, s.behind))
        furthest = max(shifts, key=abs, default=0j)
        self._upward = furthest if abs(furthest) > 1e-12 else None
        """The bench is seen from the side on which the beam leaves the axis most."""

    def lay(
        self,
        stations: list[Station],
        before: Station | None,
        start: Point,
        columns: float,
        channels: Sequence[list[Station]] = (),
    ) -> Point:
        """Returns the point at which the axis leaves the last station. `channels` follow it."""
        (x, y), left, links = start, start[0], self.drawing.links
        if len(stations) == _cells(stations) > columns:
            columns = math.ceil(len(stations) / math.ceil(len(stations) / max(int(columns), 1)))
        for index, station in enumerate(stations):
            arriving, later = before.beam if before else None, stations[index + 1 :]
            if x > left and (x - left) / _PITCH + _cells([station]) > columns:
                way = f"h6v{_ROW - _AXIS - 4}H{left - 8:g}V{y + _ROW:g}H{left:g}"
                links.append((f"M{x:g} {y:g}{way}", arriving))
                x, y = left, y + _ROW
            if before and not arriving:
                links.append((f"M{x:g} {y:g}h{12 if station.type in SOURCES else 24}", None))
            after = later[0] if later else None
            if not station.beam and (after or station.type not in ENDS):
                links.append((f"M{x + _PITCH - 24:g} {y:g}h24", None))
            if station.type in SOURCES and (before or self._has_picture):
                ways = [later + stations for stations in channels or [[]]]
                if not any(map(_takes_film, ways)):
                    self.drawing.films.append((x + _PITCH / 2 + 24.5, y))
            if before and station.arms:
                entry = self._between(before, station if index else None)
                x, y = self._arms(station, before, entry, (x, y), columns - (x - left) / _PITCH)
            else:
                self._place(before, station, after, index == 0, (x + _PITCH / 2, y))
                x += _PITCH
            before = station
        return x, y

    def _arms(
        self, station: Station, before: Station, entry: Section, start: Point, columns: float
    ) -> Point:
        """As Mach and Zehnder's: in at the top left, and out at the bottom right."""
        (x, y), drawing, colour = start, self.drawing, station.beam or ""
        split, left, inner = x + _SPLITTER, x + _PITCH, self._between(before, None)
        drawing.symbols.append(Symbol(station, split, y, captions.name_of(station), []))
        self._band([(x, entry), (split, inner)], y, colour)
        ends: list[Point] = []
        for index, arm in enumerate(station.arms):
            y = ends[-1][1] + _ROW if ends else y
            kind = "mirror" if arm is station.arms[-1] else "splitter" if index else ""
            facts = captions.facts_of_arm(station, index)
            drawing.folds.append(Fold(split, y, kind, f"arm {index + 1}", facts))
            self._band([(split, inner), (left, inner)], y, colour, mitred=0 if index else None)
            if station.keys.get("film_arm") == index + 1 and self._has_picture:
                drawing.films.append((left - 22, y))
            ends.append(self.lay(arm, before, (left, y), max(columns - 1.5, 1)))
        self._descent(split, (start[1], y), inner, colour)
        arms = (station for arm in station.arms for station in with_arms(arm))
        labels = {inside.label for inside in arms}
        widest = max(s.x + _PITCH / 2 for s in drawing.symbols if s.station.label in labels)
        join = max(widest, *(x for x, _ in ends)) + _PITCH / 2 - _SPLITTER
        leaving = [self._between(arm[-1], None) for arm in station.arms]
        for index, ((x, y), section) in enumerate(zip(ends, leaving, strict=True)):
            is_last = index == len(ends) - 1
            self._band([(x, section), (join, section)], y, colour, mitred=None if is_last else 1)
            drawing.folds.append(Fold(join, y, "splitter" if index else "mirror"))
        self._descent(join, (ends[0][1], y), leaving[0], colour)
        behind = self._section(station.behind)
        self._band([(join, behind), (join + _SPLITTER, behind)], y, colour)
        return join + _SPLITTER, y

    def _place(
        self,
        before: Station | None,
        station: Station,
        after: Station | None,
        first: bool,
        at: Point,
    ) -> None:
        """A channel's or an arm's `first` station meets the open end of the one before."""
        (x, y), half, middle = at, _PITCH / 2, self._section(station.middle)
        edge: list[tuple[float, Section]] = []
        if station.type == "point_source" and station.middle.slope > 0:
            edge = [(-28.0, (0.5, 0.0)), (24, middle)]
        elif station.type in SOURCES:
            edge = [(-8.0, (1.3, 0.0)), (12, middle)]
        elif before and before.beam:
            edge = [(-half, self._between(before, None if first else station)), (0, middle)]
            if first and before.is_long and station.is_long:
                edge.insert(1, (-0.7 * half, self._section(before.behind)))
            if station.type == "through_focus":
                edge.append((half / 2, ((edge[0][1][0] + middle[0]) / 2, middle[1])))
        edge += [(half, self._between(station, after))] if edge and station.beam else []
        if edge:
            colour = station.beam or (before.beam if before else None) or ""
            self._band([(x + along, section) for along, section in edge], y, colour)
        keys = station.keys
        follows = "position" not in keys and (station.type in ENDS or {"order", "orders"} & {*keys})
        bend = station.behind.lean - before.behind.lean if before else 0j
        self.drawing.symbols.append(
            Symbol(
                station,
                x,
                y,
                captions.name_of(station),
                captions.facts_of(station),
                round(middle[1], 1) if follows else 0.0,
                station.type == "wedge" and (bend / (self._upward or bend or 1)).real < 0,
                captions.polarization_of(station),
            )
        )

    def _section(self, rays: Rays) -> Section:
        height = abs(rays.height)
        height = min(height, 1) + (_WIDEST - 1) * (1 - 1 / max(height, 1))
        drop = -_LIFT * (rays.shift / self._upward).real if self._upward else 0.0
        return max(_BEAM * height, 1), drop

    def _between(self, station: Station, after: Station | None) -> Section:
        """Where two cells meet. A thin stage stands in the middle of its cell."""
        if station.arms or (after and station.is_long and after.is_long):
            return self._section(station.behind)
        own = self._section(station.middle)
        other = self._section(after.middle if after else station.behind)
        return (own[0] + other[0]) / 2, (own[1] + other[1]) / 2

    def _band(
        self, edge: list[tuple[float, Section]], y: float, colour: str, mitred: int | None = None
    ) -> None:
        """Along a row. At the `mitred` one of its sections it meets a fold."""

        def side(sign: int) -> list[Point]:
            return [
                (x + (n == mitred) * (drop + sign * half), y + drop + sign * half)
                for n, (x, (half, drop)) in enumerate(edge)
            ]

        self.drawing.beams.append((side(-1) + side(1)[::-1], colour))

    def _descent(self, x: float, rows: tuple[float, float], section: Section, colour: str) -> None:
        """From one fold down to another."""
        (top, bottom), (half, drop) = rows, section
        corners = (
            (drop - half, top),
            (drop + half, top),
            (drop + half, bottom),
            (drop - half, bottom),
        )
        self.drawing.beams.append(([(x + off, y + off) for off, y in corners], colour))
