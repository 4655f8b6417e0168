"""Moiré between a screen and the pels: how strong it is, and which screen nearby avoids it."""

import math

import numpy as np

from optisim._core.grid import Array
from optisim._screening.methods import make_screener
from optisim._screening.plate import SOLID, Plate, bands

TINTS = (0.1, 0.25, 0.4)
BLUR = 1.2
"""The Gaussian's standard deviation, in cells."""
VISIBLE = 0.0025
"""A ripple above this is warned of."""


def flat_tint(
    method: str, period: float, angle: float, tint: float, side: int, dot: str = "cosine"
) -> Array:
    """A square of `side` pels, 1 for ink."""
    plate = Plate(np.full((1, 1), round(tint * SOLID), np.uint16), (side, side))
    screener = make_screener(plate, method, period, angle, dot=dot)
    return np.vstack(
        [np.unpackbits(band, axis=1)[:, :side] for band in bands(screener, (side,) * 2)]
    )


def blurred(pels: Array, period: float) -> Array:
    """A square of pels as the eye sees it, sampled about once a cell, away from its rim."""
    places = np.arange(len(pels))
    centres = np.arange(6 * period, len(pels) - 6 * period, 0.93 * period)
    weights = np.exp(-0.5 * ((places - centres[:, None]) / (BLUR * period)) ** 2)
    weights = np.where(weights > 1e-9, weights / weights.sum(axis=1, keepdims=True), 0)
    single = weights.astype(np.float32)
    seen: Array = np.hstack(
        [single @ pels[:, left : left + 512] for left in range(0, len(pels), 512)]
    )
    return seen @ weights.T


def measured_ripple(
    method: str, period: float, angle: float, dot: str = "cosine", cells: int = 96
) -> float:
    """The standard deviation of a blurred flat tint, averaged over TINTS."""
    side = round(cells * period)
    tints = (flat_tint(method, period, angle, tint, side, dot) for tint in TINTS)
    return float(np.mean([blurred(pels, period).std() for pels in tints]))


def moire_warning(method: str, period: float, angle: float, dpi: float) -> str | None:
    """`period` is in pels and `angle` in radians."""
    if method != "threshold" or period > 40:
        return None
    ripple = measured_ripple(method, period, angle, cells=40)
    if ripple <= VISIBLE:
        return None
    return f"{dpi / period:.4g} lpi at {math.degrees(angle):.4g}° risks moiré"
