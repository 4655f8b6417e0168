"""What theory says a channel makes of a uniform picture.

The film is developed tile by tile, and its orders are the exact Fourier coefficients of those
tiles. It shares the cell and a film's measured or rounded H&D curve with the simulation, and
nothing else: no sampling, no table, no transform.
"""

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optisim import theory
from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._screens.cell import Cell
from optisim._screens.layout import Layout
from optisim._stages.darkroom.bleach import Bleach
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.converter import Converter
from optisim._stages.darkroom.film import Film
from optisim._stages.darkroom.halftone import Halftone
from optisim._stages.darkroom.paper import Paper
from optisim._stages.optics.camera import Camera
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.filters import Notch
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.lamp import Lamp
from optisim._stages.optics.lenses import Lens
from optisim._stages.optics.open_bench import SOURCES
from optisim._stages.optics.scatterers import Dust
from optisim._stages.optics.sources import Laser
from optisim._stages.optics.stops import Orders, Pinhole, Slit

_THRESHOLD = 1 - 1e-6
"""So that a product which is 1 but for rounding counts as 1."""
_WIDEST_STOP = 8
"""In order spacings."""

Passed = list[tuple[tuple[int, int | None], float]]
"""Orders with the share of their power that passes. [n, None] is every [n, m]."""


class NoTheory(Exception):
    """Its text completes "No theory applies here: ..."."""


@dataclass
class Prediction:
    output: Array
    basis: str = ""
    """What it rests on."""
    left_out: list[str] = field(default_factory=list)
    """What the bench has and the theory has not."""
    code: Array | None = None
    scattered: Array | None = None
    """For paper that scatters: the limit of complete scattering."""


@dataclass
class _Film:
    """Arrays are [level, kind of tile]; the tiles of a kind have one density in the screen."""

    density: Array
    areas: Array
    layout: Layout | None = None
    delay: Array | float = 0.0
    dotted: bool = False
    """Digitally screened: the areas are known, and the places are not."""


def predict(stages: Sequence[Stage], levels: Array) -> Prediction:
    """A detector's picture is the next darkroom's original."""
    found, leg = Prediction(levels), []
    for stage in stages:
        leg.append(stage)
        if isinstance(stage, Detector | Camera | Converter | Paper):
            found.code = found.scattered = None
            with np.errstate(divide="ignore", over="ignore"):
                _measure(leg, found)
            leg = []
    found.left_out = list(dict.fromkeys(found.left_out))
    return found


def _measure(stages: list[Stage], found: Prediction) -> None:
    *before, last = stages
    if isinstance(last, Converter):
        _convert(before, found)
        return
    darkroom = list(itertools.takewhile(lambda s: not isinstance(s, SOURCES), before))
    film = _develop(darkroom, found)
    if isinstance(last, Paper):
        _print(film, last, found)
        return
    if isinstance(last, Camera):
        found.left_out.append("the camera's electronics")
    passed, gain = _optics(before[len(darkroom) :], film)
    amplitude = 10 ** (-film.density / 2) * np.exp(1j * film.delay)
    if sums := [s for s in before if isinstance(s, Orders) and s.combine]:
        found.output = gain * np.abs(_combined(amplitude, film, sums[0], passed)) ** 2
        found.basis = "the squared sum of the developed cell's Fourier coefficients"
        return
    if passed is None:
        found.output = gain * (np.abs(amplitude) ** 2 * film.areas).sum(axis=1)
        found.basis = "the film's mean transmittance"
        return
    powers = (share * _power(amplitude, film, order) for order, share in passed)
    found.output = gain * sum(powers, np.zeros(len(amplitude)))
    found.basis = (
        "the squared Fourier coefficient of the developed cell"
        if film.layout
        else "the square of the film's mean amplitude"
    )


def _unknown(stage: Stage) -> NoTheory:
    return NoTheory(f"the closed forms do not cover the stage “{stage.name}”")


def _develop(stages: list[Stage], found: Prediction) -> _Film:
    levels = found.output[:, None]
    film = _Film(-np.log10(levels), np.ones(1))
    exposure, depth = levels, math.inf
    for stage in stages:
        if isinstance(stage, ContactPrint):
            exposure = _expose(film, stage, found)
        elif isinstance(stage, Film):
            film.density, depth = stage.fog + _density(stage, exposure), stage._depth
            film.delay = (stage.relief or 0) * np.minimum(film.density, 1e3)
            found.left_out += [f"the film's {k}" for k in ("spread", "grain") if getattr(stage, k)]
        elif isinstance(stage, Bleach):
            silver = film.density / depth if math.isfinite(depth) else np.isinf(film.density) * 1.0
            film.density, film.delay = stage.residual * silver, stage.phase * silver
        elif isinstance(stage, Halftone) and stage.compensation is None and stage.method != "fm":
            clear = np.minimum(levels, 1)
            binary = np.tile([0, math.inf], (len(levels), 1))
            film = _Film(binary, np.hstack([clear, 1 - clear]), dotted=True)
        else:
            raise _unknown(stage)
    return film


def _expose(film: _Film, stage: ContactPrint, found: Prediction) -> Array:
    original, screen = 10**-film.density, np.ones(1)
    if stage.screen:
        if film.layout or film.dotted:
            raise NoTheory("two screens beat against each other")
        film.layout = stage.screen._layout
        densities, _, film.areas = film.layout.cell.distinct
        screen = 10**-densities
        found.left_out += ["the gap behind the screen"] if stage.gap else []
    return (stage.exposure * original + (stage.flash or 0)) * screen + (stage.bump or 0) * original


def _density(film: Film, exposure: Array) -> Array:
    if film.curve or film.toe or film.shoulder:
        return film._image_density(exposure)
    negative = film.polarity == "negative"
    if math.isinf(film.gamma):
        return np.where((exposure >= _THRESHOLD) == negative, film.d_sat, 0.0)
    return np.clip((film.gamma if negative else -film.gamma) * np.log10(exposure), 0, film.d_sat)


def _convert(stages: list[Stage], found: Prediction) -> None:
    printing = stages[0]
    if len(stages) > 1 or not isinstance(printing, ContactPrint) or not printing.screen:
        raise _unknown(stages[-1])
    if printing.gap:
        raise NoTheory("the gap behind the screen blurs the converter's steps")
    steps = 10 ** printing.screen._layout.cell.distinct[0] / printing.exposure
    found.code = (found.output[:, None] >= steps * _THRESHOLD).sum(axis=1)
    ends = np.minimum([0, *steps, 1], 1)
    found.output = (ends[found.code] + ends[found.code + 1]) / 2
    found.basis = "the count of the cell's steps whose exposure reaches 1"


def _print(film: _Film, paper: Paper, found: Prediction) -> None:
    inked = (10**-film.density < 0.5) == (paper.inked == "dark")
    coverage = np.clip((inked * film.areas).sum(axis=1), 0, 1)
    ramp = coverage, paper.reflectance, paper.reflectance * paper.ink_transmittance**2
    found.output, found.basis = theory.murray_davies(*ramp), "Murray and Davies's law"
    if paper.spread:
        found.left_out.append("the paper's scattering")
        found.scattered = theory.yule_nielsen(*ramp, 2)


def _optics(stages: list[Stage], film: _Film) -> tuple[Passed | None, float]:
    """The orders that reach the image, or None for all; and what magnification does to it."""
    source, *elements = stages
    if not isinstance(source, Laser | Lamp):
        raise NoTheory(f"the source “{source.name}” gives no even plane wave")
    if isinstance(source, Lamp) and source.incoherent:
        raise NoTheory("the picture shines by itself, and its orders overlap")
    if isinstance(source, Laser) and source.waist:
        raise NoTheory("a Gaussian beam does not light the film evenly")
    lenses: list[Lens] = []
    passed = None
    for stage in elements:
        if isinstance(stage, Lens) and stage.diameter:
            raise NoTheory("the rim of a lens may cut orders off")
        if isinstance(stage, Lens) and any(stage.position):
            raise NoTheory("a decentred lens moves the orders")
        if isinstance(stage, Lens):
            lenses.append(stage)
        elif isinstance(stage, Pinhole | Slit | Orders) and len(lenses) == 1 and passed is None:
            passed = _passed(stage, film, source, lenses[0].focal_length)
        elif isinstance(stage, Notch) and len(lenses) == 1:
            _check_misses(stage, film, source, lenses[0].focal_length)
        elif not (isinstance(stage, Propagate | Dust) and len(lenses) % 2 == 0):
            raise _unknown(stage)
    if len(lenses) % 2:
        raise NoTheory("the detector is not in an image plane")
    pairs = zip(lenses[::2], lenses[1::2], strict=True)
    return passed, math.prod((a.focal_length / b.focal_length) ** 2 for a, b in pairs)


def _passed(stop: Pinhole | Slit | Orders, film: _Film, source: Laser | Lamp, f: float) -> Passed:
    if isinstance(stop, Orders):
        holes = list(zip(stop.orders, stop.weights or itertools.repeat(1.0), strict=False))
    elif stop.position or (stop.order is None and any(source.tilt)):
        raise NoTheory("the stop is set by its position, and not on an order")
    else:
        holes = [(stop.order or (0, 0), 1.0)]
    size = stop.width if isinstance(stop, Slit) else stop.diameter
    band = source.band if isinstance(source, Lamp) else (source.wavelength,) * 2
    blur = f * source.size / 2 if isinstance(source, Lamp) else 0.0
    layout = film.layout
    if layout is None:
        if film.dotted and (size or blur or not isinstance(stop, Pinhole) or any(holes[0][0])):
            raise NoTheory("beside the mean, the light depends on the shapes of the digital dots")
        if size and blur > size / 2:
            raise NoTheory("the stop cuts into the lamp's image")
        return [((0, 0), 1.0)]
    spacing = band[0] * f * layout.spacing
    radius = (size or spacing) / 2
    farthest = max(math.hypot(*layout.frequency(order)) for order, _ in holes) + layout.spacing
    blur += (band[1] - band[0]) * f * farthest
    if blur and blur >= min(radius, spacing - (size or spacing * band[1] / band[0]) / 2):
        raise NoTheory("the lamp's size and band may smear the orders over the stop's edge")
    if isinstance(stop, Slit):
        if stop.angle is not None or stop.length or not layout.is_square:
            raise NoTheory("the slit does not simply run along a row of orders")
        (n, _), reach = holes[0][0], math.ceil(radius / spacing)
        near = [((n + k, None), abs(k) * spacing) for k in _around(reach)]
        return [(order, _share(apart / radius)) for order, apart in near if apart < 1.001 * radius]
    if len(holes) > 1 and radius > spacing / 2 * 1.001:
        raise NoTheory("each pinhole may pass several orders")
    passed: Passed = []
    around = _around(math.ceil(radius / spacing))
    for ((n, m), weight), j, k in itertools.product(holes, around, around):
        if (apart := math.hypot(*layout.frequency((j, k))) * band[0] * f) < 1.001 * radius:
            passed.append(((n + j, m + k), weight**2 * _share(apart / radius)))
    return passed


def _check_misses(notch: Notch, film: _Film, source: Laser | Lamp, f: float) -> None:
    """A notch between the orders does nothing to a uniform picture."""
    if isinstance(source, Lamp) or any(source.tilt) or film.dotted:
        raise _unknown(notch)
    frequency, nearest = np.array(notch.position) / (source.wavelength * f), np.zeros((1, 2))
    if layout := film.layout:
        around = np.array(list(itertools.product(_around(1), repeat=2)))
        nearest = (np.rint(layout.steps @ frequency) + around) @ np.array(layout.axes)
    if np.hypot(*(nearest - frequency).T).min() * source.wavelength * f <= notch.diameter / 2:
        raise NoTheory("the notch lies on an order")


def _around(reach: int) -> range:
    if reach > _WIDEST_STOP:
        raise NoTheory("the stop passes a great many orders")
    return range(-2 * reach, 2 * reach + 1)


def _share(distance: float) -> float:
    """Of an order's power, in radii from a stop's centre. The edge passes half the amplitude."""
    return 0.25 if abs(distance - 1) < 1e-9 else float(distance < 1)


def _pulses(edges: Array, order: int) -> Array:
    """∫ exp(−2πi n x) dx over each bar."""
    widths, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
    return np.asarray(widths * np.sinc(order * widths) * np.exp(-2j * np.pi * order * middles))


def _power(amplitude: Array, film: _Film, order: tuple[int, int | None]) -> Array:
    if film.layout is None:
        return np.abs((amplitude * film.areas).sum(axis=1)) ** 2
    cell, (n, m) = film.layout.cell, order
    if m is not None:
        return np.abs(_coefficient(amplitude, cell, n, m)) ** 2
    # by Parseval's theorem, down the cell
    rows = (np.abs(amplitude[:, row] @ _pulses(cell.edges[0], n)) ** 2 for row in cell.distinct[1])
    return np.asarray(sum(map(np.multiply, cell.heights, rows)))


def _coefficient(amplitude: Array, cell: Cell, n: int, m: int) -> Array:
    kinds, which, _ = cell.distinct
    weights = np.zeros(kinds.size, complex)
    np.add.at(weights, which, np.outer(_pulses(cell.edges[1], -m), _pulses(cell.edges[0], n)))
    return np.asarray(amplitude @ weights)


def _combined(amplitude: Array, film: _Film, stop: Orders, passed: Passed | None) -> Array:
    if film.layout is None or len(passed or ()) != len(stop.orders):
        raise NoTheory("the pinhole of the combined orders may pass others too")
    weights, phases = stop.weights or itertools.repeat(1.0), stop.phases or itertools.repeat(0.0)
    terms = (
        cmath.rect(weight, phase) * _coefficient(amplitude, film.layout.cell, *order)
        for order, weight, phase in zip(stop.orders, weights, phases, strict=False)
    )
    return np.asarray(sum(terms))
