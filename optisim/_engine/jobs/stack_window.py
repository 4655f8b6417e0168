"""The window that holds the light in every plane of a stack."""

import numpy as np

from optisim._core.grid import Grid, Span
from optisim._engine.jobs.side_runs import all_light
from optisim._engine.jobs.trial import Trial
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Light, Reading
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import Source

FEWER_PLANES = "the planes or the pixels, or ask for a section"
"""What to reduce, where a stack is too big."""
_OUTSIDE = 0.005
"""The share of the light that may lie beyond each side, before the window gains its border."""
_BORDER = 1.2
_NEARLY = 0.1
"""Of the window: light that is centred so near to the chief ray is centred on it."""


def window_of(stack: FocalStack, settings: Sampling) -> Grid:
    """A beam is widest at one of the ends. The pixels are square unless the light repeats."""
    if stack.sized and stack.placed:
        return stack.cut(stack.pixels)
    # Partial waves that differ only in their masks lie alike.
    ends = [own for z in stack.z[[0, -1]] for own in stack.scalars_at(z)[::-1]]
    ways = {(o.beam.total, o.beam.shift, o.beam.opening, o.blur): o for o in ends}.values()
    boxes = [box for own in ways if (box := _lit(own, stack, settings))] or [stack.pixels.box]
    repeats, centres, sizes = ends[0].beam.repeats, [], []
    for axis, given in enumerate(stack.pixels):
        lit = Span(min(box[axis].low for box in boxes), max(box[axis].high for box in boxes))
        chief = float(np.mean([stack.at(z).beam.shift[axis] for z in stack.z[[0, -1]]]))
        centre = chief if abs(lit.centre - chief) < _NEARLY * lit.width else lit.centre
        centres.append(given.span.centre if stack.placed else centre)
        period = max(abs(own.beam.total[0]) for own in ways) * _period(ends[0], axis)
        sizes.append(period if repeats[axis] else 2 * _BORDER * lit.moved(-centres[-1]).reach)
    if stack.sized:
        sizes = [span.width for span in stack.pixels.box]
    elif not any(repeats) and stack.section is None:
        pitch = max(size / axis.count for size, axis in zip(sizes, stack.pixels, strict=True))
        sizes = [pitch * axis.count for axis in stack.pixels]
    x, y = map(Span.around, centres, sizes)
    return stack.cut(Grid.tiling((x, y), stack.pixels.shape))


def _period(light: Light, axis: int) -> float:
    return light.film.amplitude.picture.size[axis]


def _lit(light: Light, stack: FocalStack, settings: Sampling) -> tuple[Span, Span] | None:
    """From a coarse look at the middle wave, and from where a lamp's other waves go."""
    beam, spans = light.beam, [Span.around(at, 0) for at in light.beam.shift]
    if not all(beam.repeats):
        source = Source(Lattice(light.film, settings))
        found = all_light(Trial(Reading(light, stack.pixels), source, (), light.elements))
        if found is None or not found[1].any():
            return None
        for axis, own in enumerate(found[0].reading.pixels):
            shares = np.cumsum(found[1].sum(axis=axis, dtype=float))
            ends = np.searchsorted(shares / shares[-1], [_OUTSIDE, 1 - _OUTSIDE])
            if not beam.repeats[axis]:
                spans[axis] = Span(*sorted(own.points[ends].tolist())).widened(own.pitch / 2)
    beams = light.extreme_beams
    longest = max(own.wavelength for own in beams) / beam.wavelength
    for axis, (span, at, band) in enumerate(zip(spans, beam.shift, beam.band, strict=True)):
        moves = [own.shift[axis] - at for own in beams]
        # A stop in a Fourier plane holds back the steeper waves.
        most = abs(beam.total[1]) * band.reach if band.bounded else np.inf
        moved = Span(min(moves), max(moves)) & Span(-most, most)
        spans[axis] = Span.around(span.centre, span.width * longest).plus(moved)
    return spans[0], spans[1]
