"""How a picture's values become colours, and the legend that says so."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optisim._core.grid import Array
from optisim._files.pictures import linear_to_srgb
from optisim._report import palettes
from optisim._report.words import number, power_of_ten

_DECADES = 6
_MOST_STEPS = 32


@dataclass(frozen=True)
class Scale:
    meaning: str
    palette: palettes.Palette
    place: Callable[[Array], Array]
    """From values to fractions of the palette."""
    ticks: list[tuple[float, str]]
    """Fractions of the legend's width, and the values there."""
    steps: int = 0
    """How many separate colours the legend has, if they do not blend."""

    @property
    def gradient(self) -> str:
        """The legend's colours, in CSS."""
        stops = list(self.palette)
        if count := self.steps:
            colours = palettes.shades(self.palette, np.linspace(0, 1, count))
            stops = [
                f"{palettes.css(colour)} {n / count:.2%} {(n + 1) / count:.2%}"
                for n, colour in enumerate(colours)
            ]
        return f"linear-gradient(to right,{','.join(stops)})"


def seen(meaning: str, peak: float) -> Scale:
    """Light from 0 to its peak, encoded so that a display gives it back in proportion."""
    top = peak if peak > 0 else 1.0
    middle = float(f"{top / 5:.1g}")

    def place(values: Array) -> Array:
        return linear_to_srgb(values / top)

    ticks = [(0, "0"), (float(place(np.array([middle]))[0]), number(middle)), (1, number(top))]
    return Scale(meaning, palettes.GREY, place, ticks)


def linear(meaning: str, low: float, high: float, palette: palettes.Palette) -> Scale:
    high = high if high > low else low + 1
    ticks = [(at, number(round(low + at * (high - low), 6))) for at in (0, 0.5, 1)]
    return Scale(meaning, palette, lambda values: (values - low) / (high - low), ticks)


def signed(meaning: str, reach: float) -> Scale:
    ticks = [(0.0, number(-reach)), (0.5, "0"), (1.0, number(reach))]
    return Scale(meaning, palettes.SIGNED, lambda values: 0.5 + values / (2 * reach), ticks)


def logarithmic(meaning: str, values: Array, palette: palettes.Palette) -> Scale:
    """Over whole decades, down from the peak, and no more than six."""
    peak = float(values.max())
    top = math.ceil(math.log10(peak) - 1e-6) if peak > 0 else 0
    least = max(float(values.min()), 10.0 ** (top - _DECADES))
    decades = max(top - math.floor(math.log10(least) + 1e-6), 1)
    decades = _DECADES if decades > 4 else decades

    def place(values: Array) -> Array:
        logs = np.log10(np.maximum(values, 10.0 ** (top - decades), dtype=float))
        return np.asarray(1 + (logs - top) / decades)

    every = 2 if decades > 3 else 1
    ticks = [(n / decades, power_of_ten(top - decades + n)) for n in range(0, decades + 1, every)]
    return Scale(f"{meaning}, log scale", palette, place, ticks)


def phase(values: Array) -> Scale:
    """Over its own range where that is small, and otherwise round the circle."""
    low, high = float(values.min()), float(values.max())
    if high - low < 3:
        return linear("phase, rad", low, high, palettes.STEPS)
    ticks = [(0.0, "−π"), (0.5, "0"), (1.0, "π")]
    return Scale("phase, rad", palettes.CYCLIC, lambda values: values / math.tau + 0.5, ticks)


def codes(highest: int) -> Scale:
    count, top = highest + 1, max(highest, 1)
    if count > _MOST_STEPS:
        ticks = [(code / top, str(code)) for code in (0, count // 2, highest)]
        return Scale("code", palettes.STEPS, lambda values: values / float(top), ticks)
    named = range(0, count, math.ceil(count / 9))
    ticks = [((code + 0.5) / count, str(code)) for code in named]
    return Scale("code", palettes.STEPS, lambda values: values / float(top), ticks, count)
