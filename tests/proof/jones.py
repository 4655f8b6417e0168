"""Polarized light. Each stage is a sum of Jones matrices, with a mask where it varies."""

import math
from dataclasses import replace

import numpy as np

from proof import regions
from proof.film import exposed
from proof.parts import Part, box, cored, tiles
from proof.units import pair, si

POLARIZING = ("polarizer", "waveplate", "light_valve", "objective")


def stokes(a, b):
    """The bilinear form whose square is the intensity, and for polarized light also S1 to S3.

    The fields are [component, incoherent share, y, x].
    """
    if len(a) == 1:
        return a[0, 0].real * b[0, 0].real + a[0, 0].imag * b[0, 0].imag
    own = (a.real * b.real + a.imag * b.imag).sum(axis=1)
    xy, yx = ((a[i].conj() * b[1 - i]).sum(axis=0) for i in (0, 1))
    return np.array([own.sum(axis=0), own[0] - own[1], (xy + yx).real, (yx - xy).imag])


def _unit(angle):
    return np.array([[math.cos(angle)], [math.sin(angle)]])


def emitted(polarization):
    """Pairs of a matrix [component, incoherent share] and its mask."""
    match polarization:
        case None | "unpolarized":
            return [(np.eye(2) / math.sqrt(2), None)]
        case "left" | "right":
            return [(np.array([[1], [1j if polarization == "left" else -1j]]) / math.sqrt(2), None)]
        case "radial" | "azimuthal":
            turn = 0 if polarization == "radial" else np.pi / 2
            return [
                (_unit(turn), cored(lambda x, y, _: np.cos(np.arctan2(y, x)), (0, 0), 2)),
                (
                    _unit(turn + np.pi / 2),
                    cored(lambda x, y, _: np.sin(np.arctan2(y, x)), (0, 0), 2),
                ),
            ]
    return [(_unit(si(polarization)), None)]


def retarder(retardance, angle):
    """Jones matrices [row, column, ...], from numbers or arrays."""
    fast, c, s = np.exp(-0.5j * retardance), np.cos(angle), np.sin(angle)
    cross = (fast - 1 / fast) * c * s
    return np.array([[fast * c * c + s * s / fast, cross], [cross, fast * s * s + c * c / fast]])


def _projector(angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c * c, c * s], [c * s, s * s]])


def _entries(shape, part):
    """One pair for each entry of a matrix that varies; `part` gives the mask of an entry."""
    units = np.eye(math.prod(shape)).reshape(*shape, *shape)
    return [(units[entry], part(*entry)) for entry in np.ndindex(shape)]


def _dispersion(stage, wavelength):
    return si(stage["wavelength"]) / wavelength if "wavelength" in stage else 1


def passed(stage):
    """The pairs of a polarizer or a waveplate."""
    given = [stage.get(key, "0 deg") for key in ("retardance", "angle")]
    arrays = np.broadcast_arrays(*(si(own) if isinstance(own, str) else own for own in given))
    (x0, y0), charge = pair(stage, "position"), stage.get("charge", 0)
    outline, layers = Part(edgeless=True), [lambda *_, own=own: own for own in arrays]
    if "width" in stage:
        (rows, columns), width = arrays[0].shape, si(stage["width"])
        across, up = box((x0, y0), width, width * rows / columns)
        edges = np.linspace(*across, columns + 1), np.linspace(*up, rows + 1)
        outline = Part(box=(across, up), cuts=edges)
        layers = [tiles(own, *edges).value for own in arrays]
    if charge:
        outline = outline * cored(1.0, (x0, y0), 2 * abs(charge))

    def matrix(x, y, wavelength):
        retardance, angle = (layer(x, y, wavelength) for layer in layers)
        angle = angle + charge * np.arctan2(y - y0, x - x0) / 2

        def turned(by):
            if stage["type"] == "polarizer":
                return _projector(angle + by)
            return retarder(retardance * _dispersion(stage, wavelength), angle + by)

        if charge and np.any(core := (x == x0) & (y == y0)):  # it has the mean of all axes
            return (turned(0) + turned(core * np.pi / 2)) / 2
        return turned(0)

    if not (charge or {"width", "wavelength"} & stage.keys()):
        return [(matrix(0, 0, None), None)]
    return _entries((2, 2), lambda *at: replace(outline, value=lambda *own: matrix(*own)[at]))


def valve(stage, bench):
    """The pairs of a light valve: its fast wave and its slow one."""
    printing, angle = bench["stage"][0], si(stage.get("angle", "45 deg"))
    film = exposed(bench, lambda exposure: np.sqrt(exposure / printing["exposure"]))
    full, bias = si(stage.get("retardance", "180 deg")), si(stage.get("bias", "0 deg"))

    def wave(sign):
        def value(x, y, wavelength):
            exposure = printing["exposure"] * film.part.value(x, y, wavelength) ** 2
            delay = bias + full * np.minimum(exposure, 1) ** (stage.get("gamma", 2) / 2)
            return np.exp(0.5j * sign * delay * _dispersion(stage, wavelength))

        return replace(film.part, value=value, band=film.part.band * (1 + abs(full) / 3))

    return [(_projector(angle), wave(-1)), (_projector(angle + np.pi / 2), wave(1))]


def focused(stage, defocus):
    """The pairs of a pupil whose Fourier transform is Richards and Wolf's integral."""
    index, f = stage.get("index", 1.0), si(stage["focal_length"])
    rim = regions.ellipse((0, 0), *[2 * stage["na"] * f] * 2)
    least = 1 - (stage["na"] / index) ** 2

    def part(row, column):
        def value(x, y, wavelength):
            sines = x / (index * f), y / (index * f)
            square = 1 - sines[0] ** 2 - sines[1] ** 2
            # The quadrature interpolates a little beyond the rim, where this must stay smooth.
            beyond = np.maximum(1 - square / least, 0)
            cosine = np.sqrt(np.where(beyond, least * (1 - 0.8 * _levelled(beyond / 0.8)), square))
            bent = (row == column) - sines[row % 2] * sines[column] / (1 + cosine)
            phase = np.exp(2j * np.pi * index * defocus * (cosine - 1) / wavelength)
            return (sines[column] if row == 2 else bent) * phase / np.sqrt(cosine)

        steepest = stage["na"] / index / math.sqrt(least)
        band = (1.2 / least + abs(defocus) * steepest / 400e-9 * index) / (index * f)
        return Part(value, rim.box(), rim, band=band)

    return _entries((3, 2), part)


def _levelled(t):
    """Follows t up to its sixth derivative at 0, and stays below 1."""
    return t / (1 + t**6) ** (1 / 6)
