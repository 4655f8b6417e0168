"""The amplitude transmittance of the picture, or of a halftone printed from a uniform one."""

from dataclasses import dataclass, replace

import numpy as np

from proof import regions
from proof.parts import EVERYWHERE, Part, box, tiles
from proof.units import si

DARKROOM = ("contact_print", "film", "bleach", "light_valve")
_REPEATS = np.arange(-16, 17)[:, None]
"""The periods in which the cuts of a periodic picture are listed."""


@dataclass(frozen=True)
class Film:
    part: Part
    size: tuple
    periodic: bool
    details: tuple
    """How many pixels or bars there are along x and y; 0 if it does not vary that way."""
    period: float | None = None
    angle: float = 0.0

    @property
    def bare(self):
        """Its frame, with nothing in it."""
        clear = tiles(np.ones((1, 1)), *np.array(box((0, 0), *self.size)))
        return replace(self, part=clear, details=(0, 0))

    @property
    def endless(self):
        """The part, repeated without end."""
        (width, height), one = self.size, self.part

        def value(x, y, wavelength):
            x, y = x - width * np.round(x / width), y - height * np.round(y / height)
            return one.value(x, y, wavelength)

        cuts = [
            (np.append(own, side / 2) + side * _REPEATS).ravel()
            for own, side in zip(one.cuts, self.size, strict=True)
        ]
        return replace(one, value=value, box=EVERYWHERE, cuts=tuple(cuts))


def film_of(bench):
    """A light valve is a clear frame here, and its retardance a stage of each way."""
    stages = {stage["type"]: stage for stage in bench["stage"]}
    dark = np.exp(1j * si(stages["bleach"]["phase"])) if "bleach" in stages else 0.0
    film = exposed(bench, lambda exposure: np.where(exposure < 1, 1.0, dark))
    return film.bare if "light_valve" in stages else film


def exposed(bench, response):
    """The picture's amplitude, or behind a screen this function of the exposure.

    A bench without an input has a clear picture that is wider than any light.
    """
    keys = bench["input"] or {"pattern": "uniform", "width": "1 m"}
    if "image" not in keys and keys["pattern"] != "uniform":
        raise ValueError("the reference takes a uniform pattern or an array")
    values = np.asarray(keys.get("image", [[1.0]]), float)
    rows, columns = values.shape if "image" in keys else np.broadcast_to(keys.get("pixels", 1), 2)
    width = si(keys["width"])
    size = (width, si(keys["height"]) if "height" in keys else width * rows / columns)
    periodic = keys.get("boundary") == "periodic"
    if "screen" in bench["stage"][0]:
        return _halftone(bench["stage"][0], values.item(), size, periodic, response)
    details = tuple(values.shape[axis] * bool(np.ptp(values, axis=axis).any()) for axis in (1, 0))
    edges = [
        np.linspace(-side / 2, side / 2, count + 1)
        for side, count in zip(size, values.shape[::-1], strict=True)
    ]
    if keys.get("interpolation") == "nearest" or not any(details):
        return Film(tiles(np.sqrt(values), *edges), size, periodic, details)
    return Film(_linear(values, edges, size, periodic), size, periodic, details)


def _linear(values, edges, size, periodic):
    """Intensity is linear between the pixels' centres, and level beyond the outermost."""
    centres = [(own[1:] + own[:-1]) / 2 for own in edges]

    def hats(places, axis):
        period = size[axis] if periodic else None
        units = np.eye(centres[axis].size)
        return np.array([np.interp(places.ravel(), centres[axis], u, period=period) for u in units])

    def value(x, y, wavelength):
        return np.sqrt(hats(y, 1).T @ values[::-1] @ hats(x, 0))

    band = 0.5 / min(own[1] - own[0] for own in edges)
    return Part(value, box((0, 0), *size), cuts=tuple(centres), band=band)


def _halftone(stage, level, size, periodic, response):
    screen = stage["screen"]
    period, angle = si(screen["period"]), si(screen.get("angle", "0 deg"))
    cell = response(stage["exposure"] * level * 10.0 ** -np.atleast_2d(screen["densities"]))
    rows, columns = cell.shape
    starts = np.cumsum([0, *screen.get("widths", [1 / columns] * columns)])[:-1]
    cells = int(np.hypot(*size) / period) + 1
    if angle:
        if rows > 1 or periodic or not np.isin(cell, (0, 1)).all():
            raise ValueError("the reference turns only opaque bars with a dark boundary")
        edges = period * (np.arange(-cells, cells + 1)[:, None] + starts).ravel()
        edges = edges[np.diff(np.tile(cell[0] == 1, 2 * cells + 1), prepend=False)]
        bars = regions.stripes((-size[0] / 2, size[1] / 2), angle, edges)
        return Film(Part(1.0, box((0, 0), *size), bars), size, False, (0, 0), period, angle)
    right, down = (
        np.append(places[places < side * (1 - 1e-9)], side)
        for own, side in zip((starts, np.arange(rows) / rows), size, strict=True)
        for places in [period * (np.arange(cells)[:, None] + own).ravel()]
    )
    values = np.tile(cell, (cells, cells))[: down.size - 1, : right.size - 1]
    part = tiles(values, right - size[0] / 2, size[1] / 2 - down[::-1])
    return Film(part, size, periodic, (right.size - 1, (down.size - 1) * (rows > 1)), period)
