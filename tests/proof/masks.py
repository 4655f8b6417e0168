"""Each stage that stands in the light, as a constant and a sum of parts (Babinet)."""

import cmath
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from proof import regions, scatter, thin
from proof.elements import element
from proof.parts import EVERYWHERE, Part, box, shaped, tiles
from proof.units import pair, si


@dataclass(frozen=True)
class Setting:
    """What a stage needs to know about the plane in which it stands."""

    wavelength: float
    """The source's mean."""
    beam: tuple
    """Where the ray from the film's centre passes."""
    spacing: complex | None
    """From order 0 to order 1, as x + iy."""
    shortest: float
    """Of the source's wavelengths."""

    def order(self, order):
        step = complex(*order) if isinstance(order, list) else order
        place = complex(*self.beam) + (step * self.spacing if step else 0)
        return place.real, place.imag


def mask_of(stage, setting):
    """The constant, and the list of parts."""
    return _MASKS[stage["type"]](stage, setting)


def _angle(stage):
    return si(stage.get("angle", "0 deg"))


def _disc(centre, diameter, value=1.0):
    return shaped(regions.ellipse(centre, diameter, diameter), value)


def _polygon(centre, corners, angle):
    return shaped(regions.polygon(complex(*centre) + np.array(corners) * cmath.exp(1j * angle)))


def _rectangle(centre, width, height, angle):
    if not angle:
        return Part(box=box(centre, width, height))
    corners = [complex(x * width, y * height) / 2 for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
    return _polygon(centre, corners, angle)


def _aperture(stage, setting):
    centre, angle = pair(stage, "position"), _angle(stage)
    match stage.get("shape", "circle"):
        case "circle":
            part = _disc(centre, si(stage["diameter"]))
        case "annulus":
            radii = [si(stage[key]) / 2 for key in ("inner_diameter", "diameter")]
            part = shaped(regions.rings(centre, radii))
        case "ellipse":
            part = shaped(regions.ellipse(centre, si(stage["width"]), si(stage["height"]), angle))
        case "rectangle":
            part = _rectangle(centre, si(stage["width"]), si(stage["height"]), angle)
        case "polygon" if "vertices" in stage:
            part = _polygon(centre, [complex(si(x), si(y)) for x, y in stage["vertices"]], angle)
        case "polygon":
            turns = np.exp(2j * np.pi * np.arange(stage["sides"]) / stage["sides"])
            part = _polygon(centre, turns * si(stage["diameter"]) / 2, angle)
    return (1, [replace(part, value=-1.0)]) if stage.get("invert") else (0, [part])


def _centre(stage, setting):
    return setting.order(stage["order"]) if "order" in stage else pair(stage, "position")


def _size(stage, key, setting):
    return si(stage[key]) if key in stage else abs(setting.spacing)


def _pinhole(stage, setting):
    return 0, [_disc(_centre(stage, setting), _size(stage, "diameter", setting))]


def _slit(stage, setting):
    centre, width = _centre(stage, setting), _size(stage, "width", setting)
    angle = _angle(stage) if "angle" in stage else cmath.phase(setting.spacing or 1) % math.pi
    if "length" in stage or not angle:
        return 0, [_rectangle(centre, width, si(stage.get("length", "inf m")), angle)]
    return 0, [Part(region=regions.stripes(centre, angle, [-width / 2, width / 2]))]


def _orders(stage, setting):
    count, diameter = len(stage["orders"]), _size(stage, "diameter", setting)
    weights, phases = stage.get("weights", [1] * count), stage.get("phases", ["0 deg"] * count)
    return 0, [
        _disc(setting.order(order), diameter, cmath.rect(weight, si(phase)))
        for order, weight, phase in zip(stage["orders"], weights, phases, strict=True)
    ]


def _mask(stage, setting):
    values = stage.get("amplitude", 1.0) * np.exp(1j * stage.get("phase", 0.0))
    (rows, columns), width = values.shape, si(stage["width"])
    across, up = box(pair(stage, "position"), width, width * rows / columns)
    return 0, [tiles(values, np.linspace(*across, columns + 1), np.linspace(*up, rows + 1))]


def zernike(index, place):
    """Noll's polynomial at x + iy, from the table of its radial coefficients."""
    rows = ((n, m) for n in itertools.count() for m in range(n % 2, n + 1, 2) for _ in {m, -m})
    n, m = next(itertools.islice(rows, index - 1, None))
    square, radial = place.real**2 + place.imag**2, 0.0
    for k in range((n - m) // 2 + 1):
        radial = radial * square + (-1) ** k * math.comb(n - k, k) * math.comb(
            n - 2 * k, (n - m) // 2 - k
        )
    if m == 0:
        return math.sqrt(n + 1) * radial + 0 * square
    return math.sqrt(2 * n + 2) * radial * ((place**m).imag if index % 2 else (place**m).real)


def _pupil(stage, setting):
    (x0, y0), diameter = pair(stage, "position"), si(stage["diameter"])
    if not stage.get("zernike"):
        return 0, [_disc((x0, y0), diameter)]

    def waves(place):
        return sum(rms * zernike(int(index), place) for index, rms in stage["zernike"].items())

    def value(x, y, wavelength):
        delay = waves((x - x0 + 1j * (y - y0)) * 2 / diameter) * setting.wavelength
        return np.exp(2j * np.pi * delay / wavelength)

    # The polynomial is interpolated a little beyond the rim, where it is steeper.
    probes = np.outer(np.linspace(0, 1.2, 7), np.exp(2j * np.pi * np.arange(24) / 24))
    slope = max(np.abs(waves(probes + step) - waves(probes)).max() for step in (1e-6, 1e-6j)) / 1e-6
    rim = regions.ellipse((x0, y0), diameter, diameter)
    return 0, [shaped(rim, value, (2 * slope + 2) / diameter)]


def _high_pass(stage, setting):
    return 1, [_disc(setting.beam, si(stage["diameter"]), -1.0)]


def _phase_contrast(stage, setting):
    dot = cmath.rect(math.sqrt(stage.get("transmittance", 1)), si(stage.get("phase", "90 deg")))
    return 1, [_disc(setting.beam, si(stage["diameter"]), dot - 1)]


def _knife_edge(stage, setting):
    offset = si(stage.get("offset", "0 m"))
    return 0, [Part(region=regions.stripes(setting.beam, _angle(stage), [offset]))]


def _notch(stage, setting):
    (x, y), diameter = pair(stage, "position"), si(stage["diameter"])
    centres = [(x, y), (-x, -y)] if stage.get("mirror", True) else [(x, y)]
    if 2 * math.hypot(x, y) < diameter:
        return 1, [shaped(regions.discs(centres, diameter / 2), -1.0)]
    return 1, [_disc(centre, diameter, -1.0) for centre in centres]


def _dust(stage, setting):
    diameter = si(stage["diameter"])
    centres = scatter.specks(diameter, stage["coverage"], si(stage["width"]), stage.get("seed", 0))
    return 1, [shaped(regions.discs(centres + setting.beam, diameter / 2), -1.0)]


def _diffuser(stage, setting):
    rms, length = si(stage["phase"]), si(stage["correlation_length"])

    def value(x, y, wavelength):
        height = scatter.roughness(x, y, length, stage.get("seed", 0))
        return np.exp(1j * rms * setting.wavelength / wavelength * height)

    return 0, [Part(value, EVERYWHERE, band=(rms + 1.4) / length)]


def _own(stage, setting):
    side = si(stage.get("side", "0 m"))
    return element(stage["form"], si(stage["scale"]), stage["strength"], _angle(stage), side)


_MASKS = thin.MASKS | {
    "factor": lambda stage, setting: (0, [stage["part"]]),
    "aberration": _pupil,
    "aperture": _aperture,
    "diffuser": _diffuser,
    "dust": _dust,
    "high_pass": _high_pass,
    "knife_edge": _knife_edge,
    "lens": _pupil,
    "mask": _mask,
    "notch": _notch,
    "orders": _orders,
    "own": _own,
    "phase_contrast": _phase_contrast,
    "pinhole": _pinhole,
    "slit": _slit,
    "thin_lens": _pupil,
}
