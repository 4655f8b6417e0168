"""A window without edges, beyond which light is left out."""

import functools
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array, Box, Pair, Span
from optisim._engine.masks.mask import Mask

_FADE_BAND = 6.5
"""A fade of the width w spreads the spectrum by _FADE_BAND / w, to 1e-5."""


def fading(points: Array, span: Span, width: float) -> Array:
    """1 within a span, but for an error function over six standard widths at each end."""
    from scipy.special import erf

    if not width:
        return np.ones(points.shape)
    depth = np.clip(np.minimum(points - span.low, span.high - points) / width, 0, 1)
    return np.asarray(erf(6 * depth - 3) / (2 * erf(3)) + 0.5)


@dataclass(frozen=True)
class SoftWindow(Mask):
    smooth = True

    box: Box
    fades: Pair
    """Their widths, within the box. An endless axis has none."""

    @functools.cached_property
    def bounds(self) -> Box:
        return self.box

    @functools.cached_property
    def scatter(self) -> Pair:
        x, y = (_FADE_BAND / width if width else 0.0 for width in self.fades)
        return x, y

    def band(self, axis: int, fineness: float) -> float:
        return self.scatter[axis]

    def sample(self, x: Array, y: Array, pitch: Pair) -> Array:
        across, down = map(fading, (x, y), self.box, self.fades)
        return across.astype(np.float32) * down.astype(np.float32)
