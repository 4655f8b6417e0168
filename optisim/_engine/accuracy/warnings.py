"""Says where a grid, or the model, cannot carry the bench, and where light is lost unawares."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Box, Grid
from optisim._core.units import show_length, show_percent
from optisim._engine.accuracy.paraxial import STEEPEST
from optisim._engine.accuracy.probe import NOTABLE_CROSSTALK
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import Element, MaskElement, RayMatrix
from optisim._engine.light.light import LampWaves, Light, Reading
from optisim._engine.masks.mask import Gaussian, Mask, holds
from optisim._engine.masks.shapes import Obstacle
from optisim._engine.planning.lattice import Counts, Lattice
from optisim._engine.planning.request import band_of, core_of

CHECK_UNITS = "check the units of the wavelength and of the period"
_FAR_ENOUGH = 0.1
"""The Fresnel number up to which Fraunhofer's integral is within a few per cent."""
_NOTABLE_CLIPPING = 1e-3
"""The edge then has 7% of the beam's amplitude, and its fringes show."""


def too_coarse(lattice: Lattice, counts: Counts, cores: list[Box]) -> list[str]:
    """What a given sampling cannot carry, whatever the picture."""
    warnings = []
    if lattice.settings.per_cell and not any(lattice.crossing):
        warnings.append(
            "sampling.per_cell has no effect on a film without a screen; "
            "set sampling.per_pixel instead"
        )
    pitch = lattice.sampler(counts).pitch
    advice = remedy(lattice, list(lattice.needed(cores)), counts)
    if is_beyond(lattice, counts, cores):
        warnings.append(
            "the grid cannot carry the bench: the stop or detector lies beyond the sampled "
            f"spectrum, where light would alias, so that light is missing; {advice}"
        )
    elif lattice.load(counts, cores) > 1.1:
        warnings.append(
            "the grid cannot carry the bench: with so few samples the orders under the stop "
            f"or detector are dimmed and aliased; {advice}"
        )
    elif any(pitch[a] > 1.5 * lattice.sheet.coarsest(a) for a in (0, 1)):
        warnings.append(
            "the grid cannot carry the film: its spread, its grain or an earlier screen is "
            f"too fine for it, so edges are misplaced; {advice}"
        )
    elif any(pitch[a] > 1.001 * lattice.pixel[a] for a in (0, 1)):
        warnings.append(
            "the grid cannot carry the picture: its samples are further apart than the "
            f"pixels, so fine detail is aliased; {advice}"
        )
    return warnings


def is_beyond(lattice: Lattice, counts: Counts, cores: list[Box]) -> bool:
    pitch = lattice.sampler(counts).pitch
    return any(2 * core[a].reach * pitch[a] > 1 + 1e-9 for core in cores for a in (0, 1))


def remedy(lattice: Lattice, wanted: list[int], counts: Counts) -> str:
    """What to set, to have the wanted counts."""
    keys: dict[str, int] = {}
    each = [lattice.setting(axis, wanted[axis]) for axis in (0, 1)]
    lacking = {key for (key, _), want, has in zip(each, wanted, counts, strict=True) if want > has}
    for key, count in each:  # one key may set both axes
        if key in lacking:
            keys[key] = max(keys.get(key, 1), count)
    settings = " and ".join(f"{key} = {count}" for key, count in keys.items()) or "a finer sampling"
    if any(lattice.fixed):
        return f"set {settings} or more, or leave [sampling] out"
    return f"it needs {settings}; set that, on a smaller picture if need be"


def sine_at_edge(wavelength: float, band: Box) -> float:
    """Of the light at the far edge of a stop."""
    x, y = band
    return wavelength * (math.hypot(x.centre, y.centre) + max(x.width, y.width) / 2)


def too_steep(wavelength: float, core: Box) -> list[str]:
    sine = sine_at_edge(wavelength, core)
    return [beyond_paraxial(sine)] if sine > STEEPEST else []


def beyond_paraxial(sine: float, error: float | None = None) -> str:
    fate = (
        "is evanescent" if sine >= 1 else f"leaves at {math.degrees(math.asin(sine)):.2g} degrees"
    )
    size = "" if error is None else f" by about {show_percent(error)}"
    longer = (
        ""
        if error is None
        else "lengthen the lens, narrow the beam or raise sampling.tolerance, and "
    )
    return (
        f"some of the light that is read {fate}, and lenses and Fresnel's integral are "
        f"paraxial, so a real bench would differ{size}; {longer}{CHECK_UNITS}"
    )


def refuse_evanescent(reading: Reading, detector: str) -> None:
    """Refuse a detector none of whose light could reach a lens or the far field."""
    light = reading.light
    methods = {e.method for e in light.modelled if isinstance(e, RayMatrix)}
    if not methods - {"angular_spectrum"} or (
        light.beam.place == "image" and not light.beam.places
    ):
        return
    sines, stop, beam = [], None, light.start
    for element in light.modelled:
        beam = beam.after(element)
        stop = stop or (element.label if any(span.bounded for span in beam.band) else None)
    wavelengths = [wave.wavelength for wave in light.waves]
    spans = [span.scaled(light.wavelength) for span in core_of(light, band_of(reading))]
    for wavelength in (min(wavelengths), max(wavelengths)):
        sines.append(
            math.hypot(
                *(
                    max(span.low + tilt, -span.high - tilt, 0)
                    * min(wavelength / light.wavelength, 1)
                    for span, tilt in zip(spans, light.chief.tilt, strict=True)
                )
            )
        )
    if min(sines) >= 1:
        raise InputError(
            f"stage '{stop or detector}': the light that would reach it is evanescent, for the "
            f"sine of its angle would be {min(sines):.4g} or more; choose an order or a position "
            f"nearer to the axis, and {CHECK_UNITS}"
        )


def of_film(lattice: Lattice, table_error: float) -> Iterator[str]:
    if table_error > 3e-4:
        yield (
            "the film's curve is too steep to tabulate for a cell of so many densities: "
            f"amplitudes may be off by {table_error:.1e}; use fewer densities, or gamma = inf"
        )
    picture, screen = lattice.picture, lattice.screen
    if screen and picture.periodic and not screen.repeats_over(picture.size):
        yield (
            "the periodic picture does not hold a whole number of screen periods, so the "
            'screen has a seam at its edges; adjust input.width, or use boundary = "dark"'
        )


def of_layout(light: Light) -> Iterator[str]:
    """What the geometry alone shows: a clipped beam, a repeated obstacle, too short a way."""
    picture, beam = light.film.amplitude.picture, light.start
    for index, element in enumerate(light.modelled):
        mask = element.mask if isinstance(element, MaskElement) else None
        if isinstance(mask, Gaussian) and picture.framed and not picture.periodic:
            inside = math.prod(math.erf(side / mask.waist / math.sqrt(2)) for side in picture.size)
            if 1 - inside > _NOTABLE_CLIPPING and not holds(picture.box, light.beam.lit):
                yield (
                    f"{element.label}: the picture's edge clips the beam, and cuts off "
                    f"{show_percent(1 - inside)} of its power; unless that is meant, make "
                    "input.width four waists or more"
                )
        repeated = any(beam.repeats) and beam.place != "Fourier" and not picture.endless
        if isinstance(mask, Obstacle) and repeated:
            yield from _of_repeat(element.label, mask, beam, picture.size)
        if mask and repeated and _has_seam(mask, beam, light.modelled[index:], picture.size):
            yield (
                f"{element.label}: the picture is periodic, and this element does not fit its "
                "period, so it is cut off there and repeats; adjust input.width, put an aperture "
                'before it, or use boundary = "dark"'
            )
        if isinstance(element, RayMatrix) and element.method == "fraunhofer":
            width = abs(beam.frame[0]) * beam.width + abs(beam.frame[1]) * beam.detail
            number = (width / 2) ** 2 / abs(light.wavelength * element.matrix[1])
            if number > _FAR_ENOUGH:
                yield (
                    f"{element.label} is too short for Fraunhofer's integral, with a Fresnel "
                    f'number of {number:.2g}; use method = "angular_spectrum"'
                )
        beam = beam.after(element)


def _has_seam(mask: Mask, beam: Beam, ahead: Sequence[Element], size: tuple[float, float]) -> bool:
    """Stops that follow in its plane may end the repeating."""
    beside = itertools.takewhile(lambda element: isinstance(element, MaskElement), ahead)
    repeats = functools.reduce(Beam.after, beside, beam).repeats
    return any(
        repeats[axis] and not mask.repeats_over(axis, size[axis] * abs(beam.total[0]))
        for axis in (0, 1)
    )


def _of_repeat(label: str, mask: Obstacle, beam: Beam, size: tuple[float, float]) -> Iterator[str]:
    period = [side * abs(beam.total[0]) for side in size]
    share = math.prod(min(s.width / p, 1) for s, p in zip(mask.structure, period, strict=True))
    yield (
        f"{label}: the picture is periodic, so the obstacle repeats with it and takes up to "
        f'{show_percent(share)} of every period; for a single one use boundary = "dark"'
    )


def of_crosstalk(crosstalk: float | None) -> Iterator[str]:
    if crosstalk == 1:
        yield (
            "the order under the stop is dark, or nearly so, and this picture shows the light "
            "that edges spill from other orders; check the exposure and the order with `transfer`"
        )
    elif crosstalk and crosstalk > NOTABLE_CROSSTALK:
        yield (
            "the picture is too fine for the screen, so diffraction orders overlap and change "
            f"this picture by {crosstalk:.0%} RMS. This crosstalk is physical and is simulated; a "
            "finer screen or a wider picture reduces it"
        )


def unrefined(error: float, stalled: bool) -> str:
    size = f"the estimated error is {show_percent(error)} RMS, above sampling.tolerance"
    if stalled:
        return (
            f'{size}, and a finer grid does not lower it; set sampling.precision = "double", '
            f"or sampling.tolerance = {_enough(error)}"
        )
    return (
        f"{size}, and a finer grid would take too much memory or time; give the detector fewer "
        f"pixels or a smaller width, bound the light with a stop, or set sampling.tolerance = "
        f"{_enough(error)}"
    )


def _enough(error: float) -> str:
    return f"{min(float(f'{2 * error:.1g}'), 1):g}"


def few_waves(lamp: LampWaves, count: int, raised: float, kept: float) -> str:
    """With the errors of the counts that the run may raise, and of those that it may not."""
    error = math.hypot(raised, kept)
    keys = zip(("points", "wavelengths"), lamp.spread, lamp.free, strict=True)
    given = " and ".join(key for key, spread, free in keys if spread and not free)
    advice = (
        f"give the lamp more {given}, or leave that to the run"
        if kept > raised
        else "more would be too many, so give the lamp a smaller size or a narrower band, or the "
        f"detector fewer pixels, or set sampling.tolerance = {_enough(error)}"
    )
    return f"the lamp's {count} waves show one by one, at about {show_percent(error)} RMS; {advice}"


def misplaced(error: float, affordable: bool) -> str:
    if affordable:
        return (
            f"the paraxial integral misplaces the light, which changes this picture by "
            f'{show_percent(error)} RMS; use method = "angular_spectrum"'
        )
    return (
        "the light leaves at angles at which Fresnel's integral misplaces it, which changes this "
        f"picture by up to {show_percent(error)} RMS, and exact free space would take too much "
        "memory or time; shorten the distance, or put a lens in its place"
    )


def part_on(window: Box, plane: Grid, light: Array, wholly: bool) -> Array:
    """Of a coarse picture of all the light: the pixels that lie wholly in a window, or touch it.

    A null may still be lit in that picture. Such light is no light that the window misses.
    """
    x, y = (
        np.abs(axis.points - span.centre) <= (span.width + axis.pitch * (-1 if wholly else 1)) / 2
        for axis, span in zip(plane, window, strict=True)
    )
    return np.asarray(light[y][:, x])


def missed(share: float, plane: Grid, light: Array, turned: bool) -> str:
    """`light` is all that lies in the detector's plane."""
    row, column = np.unravel_index(light.argmax(), light.shape)
    x, y = (
        show_length(-at if turned else at) for at in (plane.x.points[column], plane.y.points[row])
    )
    return (
        f"it misses nearly all the light, and gets {show_percent(share)} of what reaches its "
        f"plane, which is brightest near [{x}, {y}]; give it a position or a greater width"
    )
