"""A bench read into its source, its masks with their ray matrices, and its detector's pixels."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from proof import thin
from proof.beams import PROFILES
from proof.film import DARKROOM, Film, film_of
from proof.masks import Setting, mask_of
from proof.parts import Part, box
from proof.quadrature import gauss
from proof.units import pair, si

_SECOND_RADIATION_CONSTANT = 1.438777e-2
WAISTS = 3.7
"""The radius in waists beyond which a Gaussian beam's amplitude is a millionth."""


@dataclass(frozen=True)
class Source:
    band: tuple
    slope: tuple
    radius: float
    """Of the round source, as a slope."""
    waist: float | None
    temperature: float | None

    def spectrum(self, count):
        """Wavelengths, and their shares of the power."""
        (low, high), (nodes, power) = self.band, gauss(count if np.ptp(self.band) else 1)
        lines = low + (high - low) * (nodes + 1) / 2
        if self.temperature:
            exponent = _SECOND_RADIATION_CONSTANT / (lines * self.temperature)
            power = power / (lines**5 * np.expm1(exponent))
        return lines, power / power.sum()

    @property
    def mean(self):
        return float(np.dot(*self.spectrum(16)))


@dataclass(frozen=True)
class Sheet:
    matrix: np.ndarray
    """For rays from the film, in metres and slopes."""
    constant: float
    parts: list


@dataclass(frozen=True)
class Layout:
    film: Film
    source: Source
    sheets: list
    matrix: np.ndarray
    """From the film to the detector."""
    detector: dict

    def lit_width(self):
        """Of the picture, within the stops that lie on it."""
        lit = self.film.part
        for sheet in self.sheets:
            if np.array_equal(sheet.matrix, np.eye(2)) and not sheet.constant:
                lit = lit * sheet.parts[0]
        return max(high - low for low, high in lit.box)

    def turned(self, width=None):
        """Whether the picture is inverted, and not in a Fourier plane."""
        if self.detector.get("upright") is False:
            return False
        (a, b), width = self.matrix[0], width or self.lit_width()
        detail = min(self.film.period or math.inf, width / 8)
        apart = abs(a) * width < abs(b) * self.source.mean / detail
        return a < -1e-9 and (self.film.periodic or not apart)

    def pixel_edges(self):
        """The rising x and y of the pixels' borders, on the bench."""
        keys = self.detector
        rows, columns = np.broadcast_to(keys["pixels"], 2)
        width = si(keys["pitch"]) * columns if "pitch" in keys else si(keys["width"])
        height = si(keys["height"]) if "height" in keys else width * rows / columns
        if "position" in keys:
            centre = np.array(pair(keys, "position")) * (-1 if self.turned() else 1)
        else:
            centre = self.matrix[0, 1] * np.array(self.source.slope)
        across, up = box(centre, width, height)
        return np.linspace(*across, columns + 1), np.linspace(*up, rows + 1)

    def stored(self, picture):
        """Pictures with rising x and y, as a result holds them."""
        return picture[..., ::-1] if self.turned() else picture[..., ::-1, :]


def _source(stage):
    lamp = stage.get("band", ["400 nm", "700 nm"])
    slope = tuple(map(math.sin, pair(stage, "tilt")))
    if stage["type"] == "point_source" and "position" in stage:
        slope = tuple(-place / si(stage["distance"]) for place in pair(stage, "position"))
    return Source(
        tuple(map(si, [stage["wavelength"]] * 2 if "wavelength" in stage else lamp)),
        slope,
        math.sin(si(stage.get("size", "0 deg")) / 2),
        si(stage["waist"]) if "waist" in stage and stage["type"] == "laser" else None,
        stage.get("temperature"),
    )


def _gaussian(waist):
    def value(x, y, wavelength):
        return np.exp(-((x / waist) ** 2)) * np.exp(-((y / waist) ** 2))

    return Part(value, box((0, 0), 2 * WAISTS * waist, 2 * WAISTS * waist), band=1.2 / waist)


def _carriers(stage, film):
    """By the shift theorem, the factor on the film that moves each of these orders to the axis."""
    turn = cmath.rect(1 / film.period, film.angle)
    frequencies = [turn * complex(*np.atleast_1d(order)) for order in stage["orders"]]
    values = list(map(cmath.rect, stage["weights"], map(si, stage["phases"])))

    def value(x, y, wavelength):
        right, up = x + film.size[0] / 2, y - film.size[1] / 2
        return sum(
            own * np.exp(-2j * np.pi * (f.real * right + f.imag * up))
            for own, f in zip(values, frequencies, strict=True)
        )

    return Part(value, band=max(map(abs, frequencies)))


def steps(stage):
    """The ray matrices before and behind the stage's mask."""
    if stage["type"] == "propagate":
        return np.array([[1, si(stage["distance"])], [0, 1]]), np.eye(2)
    if stage["type"] not in ("lens", "thin_lens"):
        return np.eye(2), np.eye(2)
    f = si(stage["focal_length"])
    gap = np.array([[1, f if stage["type"] == "lens" else 0], [0, 1]])
    return gap, gap @ np.array([[1, 0], [-1 / f, 1]])


def deflected(ray, stage):
    """Behind the stage: by how much prisms have moved a ray, as [place or slope, x or y]."""
    before, behind = steps(stage)
    return behind @ (before @ ray + np.outer([0, 1], thin.deflection(stage)))


def layout_of(bench, bare=False):
    """Of scalar light on one way. A detector without a `position` lies on the undeflected beam.

    With `bare` the light has passed beside the film.
    """
    film = film_of(bench).bare if bare else film_of(bench)
    light, *optics, detector = (s for s in bench["stage"] if s["type"] not in DARKROOM)
    source, matrix, ray = _source(light), np.eye(2), np.zeros((2, 2))
    sheets = [Sheet(matrix, 0, [_gaussian(source.waist)])] if source.waist else []
    if light["type"] in PROFILES:
        sheets.append(Sheet(matrix, 0, [PROFILES[light["type"]](light)]))
    for stage in optics:
        before, behind = steps(stage)
        matrix, place, ray = before @ matrix, (before @ ray)[0], deflected(ray, stage)
        if stage["type"] in ("lens", "thin_lens") and "position" in stage:
            sheets.append(Sheet(matrix, 0, [thin.decentring(stage, source.band[0])]))
        if "diameter" in stage or stage["type"] not in ("propagate", "lens", "thin_lens"):
            b, mean = matrix[0, 1], source.mean
            spacing = film.period and cmath.rect(mean * b / film.period, film.angle)
            setting = Setting(
                mean, tuple(place + b * np.array(source.slope)), spacing, source.band[0]
            )
            if stage.get("combine"):
                sheets.insert(0, Sheet(np.eye(2), 0, [_carriers(stage, film)]))
                stage = {"type": "pinhole"} | {k: v for k, v in stage.items() if k == "diameter"}
                stage["order"] = 0
            sheets.append(Sheet(matrix, *mask_of(stage, setting)))
        matrix = behind @ matrix
    return Layout(film, source, sheets, matrix, detector)
