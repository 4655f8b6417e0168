"""The tone curves and primaries of an embedded ICC profile (ICC.1)."""

import struct

import numpy as np

from optisim._core.grid import Array
from optisim._files.pictures.tones import (
    Curve,
    Tone,
    matrix_to_srgb,
    power_law,
    tabulated,
    unusable,
)

DAMAGED = unusable("its ICC profile is damaged")


def tone_of_profile(profile: bytes, colour: bool) -> Tone:
    try:
        with np.errstate(all="raise", under="ignore"):
            return _tone(profile, colour)
    except (ValueError, LookupError, ArithmeticError, struct.error):
        return DAMAGED


def _tone(profile: bytes, colour: bool) -> Tone:
    if profile[36:40] != b"acsp":
        return DAMAGED
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * min(count, 256)])
    tags = {name: memoryview(profile)[start : start + size] for name, start, size in entries}
    space, matrix = profile[16:20], None
    if space == b"GRAY" and b"kTRC" in tags:
        grey = _curve(tags[b"kTRC"])
        curves = [(lambda v: _from_lightness(grey(v))) if profile[20:24] == b"Lab " else grey]
    elif space == b"RGB " and b"rTRC" in tags and b"rXYZ" in tags:
        curves = [_curve(tags[name]) for name in (b"rTRC", b"gTRC", b"bTRC")]
        if colour:
            xyz = [_fixed(tags[name], 8, 3) for name in (b"rXYZ", b"gXYZ", b"bXYZ")]
            matrix = matrix_to_srgb(np.transpose(xyz))
    elif space == b"CMYK":
        return unusable("its ICC profile is that of a press, and its inks are taken as ideal")
    else:
        return unusable("its ICC profile has look-up tables in place of tone curves and primaries")
    if any(np.ptp(curve(np.linspace(0, 1, 256))) < 0.1 for curve in curves):
        return DAMAGED
    return Tone("ICC profile", curves, matrix)


def _fixed(tag: memoryview, start: int, count: int) -> Array:
    return np.frombuffer(tag, ">i4", count, start) / 65536


def _curve(tag: memoryview) -> Curve:
    if bytes(tag[:4]) == b"curv":
        points = np.frombuffer(tag, ">u2", struct.unpack_from(">I", tag, 8)[0], 12)
        if len(points) > 1:
            return tabulated(points / 65535)
        return power_law(points[0] / 256 if len(points) else 1.0)
    if bytes(tag[:4]) != b"para":
        raise ValueError("no curve")
    (kind,) = struct.unpack_from(">H", tag, 8)
    given = _fixed(tag, 12, (1, 3, 4, 5, 7)[kind]).tolist()
    g, a, b, c, d, e, f = given + [1, 1, 0, 0, 0, 0, 0][len(given) :]
    if kind == 2:  # its fourth number lifts the whole curve
        c, e, f = 0, c, c
    return lambda v: np.where(v >= d, np.maximum(a * v + b, 0) ** g + e, c * v + f).clip(0, 1)


def _from_lightness(fraction: Array) -> Array:
    """Luminance from CIE L* / 100."""
    return np.where(fraction > 0.08, ((fraction + 0.16) / 1.16) ** 3, fraction * 2700 / 24389)
