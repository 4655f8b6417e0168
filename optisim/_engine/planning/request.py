"""One wave's way through a bench, and what is to be found at its end."""

import functools
import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

from optisim._core.grid import Box, Grid, Span
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import Element, MaskElement, RayMatrix, Wave
from optisim._engine.light.light import Light, Reading
from optisim._engine.planning.far_field import paraxial_window
from optisim._engine.planning.source import FILM_MASKS, Source


class Twin(NamedTuple):
    """The bench with its free lengths a little changed. What only happens to be an image or a
    focus is none there, and so the stations are laid out for any such lengths."""

    bench: tuple[Element, ...]
    """Its last elements."""
    adrift: bool
    """Whether the samples with which it begins move with those lengths."""


@dataclass(frozen=True, eq=False)
class Request:
    source: Source
    wave: Wave
    bench: tuple[Element, ...]
    """Behind the film, each with its method."""
    pixels: Grid | None = None
    """On the bench. Without any the field itself is wanted, wherever it has light."""
    at_points: bool = False
    """Whether the field is wanted at the pixels' centres, and not their mean intensity."""
    rows: tuple[int, ...] = ()
    """Of a Fineness, for the bench's masks, unless these follow the film's."""
    twin: Twin | None = None

    @functools.cached_property
    def elements(self) -> list[Element]:
        """From the film on, as this wave finds them."""
        return [
            replace(e, mask=e.mask.under(beam.spot)) if isinstance(e, MaskElement) else e
            for e, beam in zip(self._tuned, self.beams, strict=False)
        ]

    @functools.cached_property
    def _tuned(self) -> list[Element]:
        return [
            replace(e, mask=e.mask.tuned(self.wave.wavelength)) if isinstance(e, MaskElement) else e
            for e in (*self.source.elements, *self.bench)
        ]

    @functools.cached_property
    def beams(self) -> list[Beam]:
        """Before each element, and behind the last."""
        start = Beam.behind(self.source.lattice.sheet, self.wave)
        return list(itertools.accumulate(self._tuned, Beam.after, initial=start))

    @functools.cached_property
    def masks(self) -> dict[int, int]:
        """For the place of each mask among the elements, its row of a Fineness."""
        places = (n for n, e in enumerate(self.elements) if isinstance(e, MaskElement))
        rows = itertools.chain(range(FILM_MASKS), self.rows or itertools.count(FILM_MASKS))
        return dict(zip(places, rows, strict=False))

    @property
    def far_distance(self) -> float:
        """Of the far field with which the bench ends, or 0."""
        last = self.elements[-1]
        return last.matrix[1] if isinstance(last, RayMatrix) and last.method == "far_field" else 0

    @functools.cached_property
    def window(self) -> Box | None:
        """The detector's, about the chief ray."""
        if self.pixels is None:
            return None
        box, far = self.pixels.box, self.far_distance
        box = paraxial_window(box, self.beams[-2], far) if far else box
        x, y = map(Span.moved, box, (-by for by in self.beams[-1].shift))
        return x, y


def band_of(reading: Reading, beam: Beam | None = None) -> Box:
    """The film's frequencies that the stops in its Fourier planes, and a detector there, pass."""
    beam = beam or reading.light.beam
    if beam.place != "Fourier":
        return beam.band
    x, y = (
        band & span.moved(-by).scaled(1 / beam.total[1])
        for band, span, by in zip(beam.band, reading.on_bench.box, beam.shift, strict=True)
    )
    return x, y


def core_of(light: Light, band: Box) -> Box:
    """The band; along an axis on which that is endless or empty, one order about its middle."""
    sheet, spans = light.film.amplitude, list(band)
    for axis, span in enumerate(band):
        if not span.bounded or span.width <= 0:
            pixel = max(sheet.picture.grid[axis].pitch, 2 * (sheet.pel or 0))
            spans[axis] = Span.around(
                span.centre, 1 / (sheet.screen.period if sheet.screen else pixel)
            )
    return spans[0], spans[1]
