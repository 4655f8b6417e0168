"""The bench as a result's scenario describes it. It needs no plug-in, and no file."""

import cmath
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import optisim._stages.builtin  # noqa: F401
from optisim._core.stage import YIELDING
from optisim._core.units import parse
from optisim._engine.walk import labels
from optisim._report import palettes
from optisim._results.contents import Contents
from optisim._scenario.syntax import parse_written

SOURCES = (
    *("laser", "lamp", "field", "point_source"),
    *("hermite_gauss", "laguerre_gauss", "bessel_beam", "airy_beam"),
)
ENDS = ("detector", "camera", "through_focus", "converter", "paper")
_FOCUSING = ("lens", "objective")
"""They lead from one focal plane to the other."""
_WHITE = "#e0b341"
_NARROW_BAND = 120e-9


@dataclass(frozen=True)
class Rays:
    """The two paraxial rays that outline the undiffracted beam."""

    height: float = 1.0
    """Of its edge, over that on the film."""
    slope: float = 0.0
    """Of that edge, per metre."""
    shift: complex = 0j
    """Of its middle from the axis, as x + iy in metres."""
    lean: complex = 0j
    """The direction of its middle."""
    section: float | None = None
    """The angle of the plane in which the edge lies: that of the first cylindrical lens."""

    def after(self, distance: float) -> "Rays":
        height, shift = self.height + distance * self.slope, self.shift + distance * self.lean
        return replace(self, height=height, shift=shift)

    def bent(self, kind: str, keys: dict[str, Any]) -> "Rays":
        """Behind the glass of a stage."""
        if kind == "wedge":
            bend = cmath.rect(math.sin(_read(keys, "deflection", "angle")), _angle(keys))
            return replace(self, lean=self.lean + bend)
        if kind not in (*_FOCUSING, "thin_lens", "cylindrical_lens"):
            return self
        power, off = 1 / _read(keys, "focal_length"), self.shift - _pair(keys, "position")
        share, section = 1.0, self.section
        if kind == "cylindrical_lens":
            across = cmath.rect(1, angle := _angle(keys))
            section = angle if section is None else section
            share, off = math.cos(angle - section) ** 2, (off / across).real * across
        slope, lean = self.slope - share * power * self.height, self.lean - power * off
        return replace(self, slope=slope, lean=lean, section=section)


@dataclass(frozen=True)
class Station:
    label: str
    type: str
    keys: dict[str, Any]
    beam: str | None = None
    """The colour of the light that leaves it, if any does."""
    middle: Rays = Rays()
    behind: Rays = Rays()
    arms: tuple[list["Station"], ...] = ()

    @property
    def is_long(self) -> bool:
        return self.type in (*_FOCUSING, "propagate")

    @property
    def in_fourier_plane(self) -> bool:
        return self.beam is not None and abs(self.behind.height) < 1e-9

    @property
    def is_parallel(self) -> bool:
        """Whether a plane wave leaves it along the axis, by each of its arms."""
        flat = abs(self.behind.slope) < 1e-9 and abs(self.behind.lean) < 1e-12
        return flat and all(arm[-1].is_parallel for arm in self.arms)


@dataclass(frozen=True)
class Bench:
    shared: list[Station]
    """From the picture on."""
    channels: dict[str, list[Station]]
    """Empty if the scenario names none."""

    @property
    def has_picture(self) -> bool:
        return bool(self.shared[0].keys)

    def path(self, channel: str) -> list[Station]:
        return self.shared + self.channels.get(channel, [])


def with_arms(stations: list[Station]) -> Iterator[Station]:
    """The stations, each followed by those in its arms."""
    for station in stations:
        yield station
        for arm in station.arms:
            yield from with_arms(arm)


def has_fringes(stations: list[Station]) -> bool:
    """Whether the arms of an interferometer end with waves of unlike tilt or curvature."""

    def apart(first: Rays, second: Rays) -> bool:
        curved = first.slope * second.height - second.slope * first.height
        return abs(first.lean - second.lean) > 1e-12 or abs(curved) > 1e-9

    return any(apart(s.behind, arm[-1].behind) for s in with_arms(stations) for arm in s.arms)


def bench_of(result: Contents) -> Bench:
    return read_bench(result.scenario, YIELDING - set(result.record.get("built_in", ())))


def read_bench(scenario: str, own: Collection[str] = ()) -> Bench:
    """`own` has the types that look built in, and are a user's."""
    tables = parse_written(scenario)
    for owner in (tables, *tables.get("channel", [])):
        _mark(owner.get("stage", []), own)
    picture = Station("input", "input", tables.get("input", {}))
    shared = [picture, *_stations(tables.get("stage", []), "", picture)]
    channels = {
        channel["name"]: _stations(channel.get("stage", []), f"{channel['name']}.", shared[-1])
        for channel in tables.get("channel", [])
    }
    return Bench(shared, channels)


def _mark(stages: list[dict[str, Any]], own: Collection[str]) -> None:
    for keys in stages:
        if keys["type"] in own:
            keys |= {"name": keys.get("name", keys["type"]), "type": f"own {keys['type']}"}
        for arm in keys["arms"] if keys["type"] == "interferometer" else ():
            _mark(arm, own)


def _stations(stages: list[dict[str, Any]], prefix: str, last: Station) -> list[Station]:
    stations = []
    names = [str(keys.get("name", keys["type"])) for keys in stages]
    for label, keys in zip(labels(names, prefix), stages, strict=True):
        kind, beam, rays = str(keys["type"]), last.beam, last.behind
        if kind in SOURCES:
            beam, rays = _colour(keys), _leaving(keys)
        elif kind in ENDS:
            beam = None
        half = _read(keys, "distance") / 2 if kind == "propagate" else 0.0
        half = _read(keys, "focal_length") if kind in _FOCUSING else half
        middle = rays.after(half).bent(kind, keys)
        given = keys["arms"] if kind == "interferometer" else ()
        arms = tuple(_stations(arm, f"{label}.{n}.", last) for n, arm in enumerate(given, 1))
        behind = arms[keys.get("film_arm", 1) - 1][-1].behind if arms else middle.after(half)
        stations.append(last := Station(label, kind, keys, beam, middle, behind, arms))
    return stations


def _leaving(source: dict[str, Any]) -> Rays:
    lean = _pair(source, "tilt", "angle")
    if source["type"] != "point_source":
        return Rays(lean=lean)
    distance = _read(source, "distance")
    return Rays(slope=1 / distance, lean=lean - _pair(source, "position") / distance)


def _colour(source: dict[str, Any]) -> str:
    if source["type"] == "lamp" and "band" not in source:
        return _WHITE
    band = [parse(text, "length") for text in source.get("band") or [source["wavelength"]]]
    wide = max(band) - min(band) > _NARROW_BAND
    return _WHITE if wide else palettes.of_wavelength(sum(band) / len(band))


def _read(keys: dict[str, Any], key: str, kind: Any = "length") -> float:
    return float(parse(keys[key], kind))


def _angle(keys: dict[str, Any]) -> float:
    return _read(keys, "angle", "angle") if "angle" in keys else 0.0


def _pair(keys: dict[str, Any], key: str, kind: Any = "length") -> complex:
    return complex(*(float(parse(part, kind)) for part in keys.get(key, ())))
