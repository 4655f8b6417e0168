"""Lays the bench out as a drawing: stations in rows, the beam, and the branches to channels."""

import math
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from optisim._report.stations import ENDS, SOURCES, Bench, Station
from optisim._report.words import number, quantity

_PITCH, _ROW, _MARGIN, _HEADING = 96, 112, 24, 20
_AXIS = 32
"""Below the top of a row."""
_BEAM = 13.0
_LETTERS = 15
_LEAST_BESIDE = 8
"""A channel that wraps begins beside the shared stages only if it has this many columns there."""

_FACTS = {
    "input": ("{sample}", "{pattern}", "{image}", "{width}"),
    "contact_print": ("E = {exposure}", "cell {period}", "{ruling}"),
    "film": ("{curve}", "γ = {gamma}", "spread {spread}", "grain {grain}"),
    "halftone": ("{method}, {dpi} dpi", "cell {period}", "{ruling}"),
    "paper": ("ink {ink_transmittance}", "spread {spread}"),
    "lamp": ("{band}", "{temperature} K"),
    "lens": ("f = {focal_length}", "⌀ {diameter}"),
    "thin_lens": ("f = {focal_length}", "⌀ {diameter}"),
    "pinhole": ("order {order}", "⌀ {diameter}", "{position}"),
    "slit": ("order {order}", "{width} wide", "{position}"),
    "orders": ("{orders}", "⌀ {diameter}"),
    "aperture": ("{shape}", "⌀ {diameter}", "{width} wide"),
    "detector": ("{pixels} px", "{width} wide"),
    "camera": ("{electrons} e⁻", "{bits} bits"),
    "mask": ("{amplitude}", "{phase}", "{width} wide"),
}
"""The first two that a stage has keys for are written under it."""
_ANY_FACTS = ("{wavelength}", "{distance}", "⌀ {diameter}", "{phase}", "{period}", "{angle}")
_FILES = ("image", "curve", "compensation", "amplitude", "phase")


@dataclass(frozen=True)
class Symbol:
    """A station at its place, with the axis at y."""

    station: Station
    x: float
    y: float
    name: str
    facts: list[str]
    beam: str
    """The corners of the beam in its cell, if it is lit."""
    colour: str | None


@dataclass
class Drawing:
    width: float = 0
    height: float = 0
    symbols: list[Symbol] = field(default_factory=list)
    links: list[tuple[str, str | None]] = field(default_factory=list)
    """Paths that lead from one station to the next, and the colour of any beam on them."""
    headings: list[tuple[float, float, str]] = field(default_factory=list)


def draw(bench: Bench, columns: int) -> Drawing:
    """With rows of at most this many stations."""
    drawing, shared = Drawing(), bench.shared
    longest = max(map(len, bench.channels.values()), default=0)
    beside = bool(bench.channels) and columns - len(shared) >= min(longest, _LEAST_BESIDE)
    top = _HEADING if beside else 0
    x, y = _lay(drawing, shared, None, _MARGIN, top, columns)
    if not beside:
        top = int(y) - _AXIS + _ROW + _HEADING
    left = x + _MARGIN if beside else _MARGIN
    for name, stations in bench.channels.items():
        axis = top + _AXIS
        if beside:
            drawing.links.append((f"M{x} {y}h{_MARGIN / 2}V{axis}H{left}", shared[-1].beam))
        else:
            drawing.links.append(
                (f"M{x} {y}h6V{y - _AXIS + _ROW - 4}H8V{axis}H{left}", shared[-1].beam)
            )
        drawing.headings.append((left + 2, top - 4, _cut(name, 40)))
        _, end = _lay(drawing, stations, shared[-1], left, top, columns - beside * len(shared))
        top = int(end) - _AXIS + _ROW + _HEADING
    drawing.width = max(symbol.x for symbol in drawing.symbols) + _PITCH / 2 + 12
    drawing.height = max(symbol.y for symbol in drawing.symbols) - _AXIS + _ROW
    return drawing


def _lay(
    drawing: Drawing,
    stations: list[Station],
    before: Station | None,
    left: float,
    top: float,
    columns: int,
) -> tuple[float, float]:
    """Returns the point at which the axis leaves the last station."""
    x, y = left, top + _AXIS
    if len(stations) > columns:
        columns = math.ceil(len(stations) / math.ceil(len(stations) / columns))
    for index, station in enumerate(stations):
        if index and index % columns == 0:
            drawing.links.append(
                (
                    f"M{x} {y}h6v{_ROW - _AXIS - 4}H{left - 8}V{y + _ROW}H{left}",
                    before.beam if before else None,
                )
            )
            x, y = left, y + _ROW
        after = stations[index + 1] if index + 1 < len(stations) else None
        arriving, middle = before.beam if before else None, x + _PITCH / 2
        if before and not arriving:
            drawing.links.append((f"M{x} {y}h{12 if station.type in SOURCES else 24}", None))
        if not station.beam and (after or station.type not in ENDS):
            drawing.links.append((f"M{middle + 24} {y}h24", None))
        name = _cut(str(station.keys.get("name", station.type)).replace("_", " "), _LETTERS - 1)
        outline, colour = _beam(before, station, after, index == 0), station.beam or arriving
        drawing.symbols.append(Symbol(station, middle, y, name, _facts(station), outline, colour))
        x, before = x + _PITCH, station
    return x, y


def _beam(before: Station | None, station: Station, after: Station | None, first: bool) -> str:
    """The undiffracted beam. A channel's `first` station meets the shared ones' open end."""
    half, middle = _PITCH / 2, abs(station.heights[0])
    if station.type in SOURCES:
        edge = [(-8.0, 0.1), (12, 1)]
    elif before and before.beam:
        edge = [(-half, _between(before, None if first else station)), (0, middle)]
        if first and before.is_long and station.is_long:
            edge.insert(1, (-0.7 * half, abs(before.heights[1])))
    else:
        return ""
    edge += [(half, _between(station, after))] if station.beam else []
    lower = [(x, min(max(_BEAM * height, 1), 1.4 * _BEAM)) for x, height in edge]
    return " ".join(f"{x:g},{y:.3g}" for x, y in [(x, -y) for x, y in lower] + lower[::-1])


def _between(station: Station, after: Station | None) -> float:
    """The beam's height where two cells meet. A thin stage stands in the middle of its cell."""
    if after and station.is_long and after.is_long:
        return abs(station.heights[1])
    return (abs(station.heights[0]) + abs(after.heights[0] if after else station.heights[1])) / 2


def _facts(station: Station) -> list[str]:
    screen = station.keys.get("screen")
    keys = station.keys | (screen if isinstance(screen, dict) else {})
    shown = {key: _shown(key, value) for key, value in keys.items() if key != "densities"}
    facts = []
    for form in _FACTS.get(station.type, _ANY_FACTS):
        try:
            facts.append(_cut(form.format_map(shown), _LETTERS + 1))
        except KeyError:
            continue
    return facts[:2]


def _shown(key: str, value: Any) -> str:
    if isinstance(value, list):
        if key == "orders":
            return ", ".join(_shown("order", order) for order in value)
        if key == "order" and value[1:] == [0]:
            return _shown(key, value[0])
        parts = [_shown("", part) for part in value[:4]]
        if key == "band":
            unit = parts[-1].lstrip("0123456789.")
            return f"{parts[0].removesuffix(unit)}–{parts[-1]}"
        return " × ".join(parts[::-1]) if key == "pixels" else f"({', '.join(parts)})"
    if isinstance(value, int | float):
        return "∞" if value == math.inf else number(value, 4)
    return quantity(PureWindowsPath(str(value)).name if key in _FILES else value)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
