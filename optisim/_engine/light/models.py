"""Which model of free space a bench gets.

An ideal lens makes good exactly what Fresnel's integral does to a wavefront. Behind exact free
space the same lens would show spherical aberration, so the two are never mixed unasked.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import Element, MaskElement, Method, RayMatrix


def with_methods(
    elements: Sequence[Element], start: Beam, auto: Method | None = None
) -> tuple[Element, ...]:
    """The elements with one method in the place of every `auto`: the given one, or the best.

    That is the angular spectrum unless a lens takes up some of the free space. Thin lenses and
    free space map tangents linearly, so on such a bench the chief ray is traced exactly.
    """
    matrices = [e for e in elements if isinstance(e, RayMatrix)]
    spaces = {n for n, e in enumerate(elements) if isinstance(e, RayMatrix) and e.method}
    if not spaces:
        return tuple(elements)
    if auto is None:
        thin = any(map(_is_thin_lens, elements))
        exact = not thin and spaces == _between_lenses(elements, start)
        auto = "angular_spectrum" if exact else "fresnel"
    projective = all(
        e.kind in ("thin_lens", "relay", "wedge") or e.method in ("auto", "angular_spectrum")
        for e in matrices
    )

    def chosen(element: RayMatrix) -> RayMatrix:
        method = auto if element.method == "auto" else element.method
        return replace(element, method=method, tangents=projective or method == "angular_spectrum")

    return tuple(chosen(e) if isinstance(e, RayMatrix) else e for e in elements)


def made_exact(elements: Sequence[Element], start: Beam) -> tuple[Element, ...]:
    """With the angular spectrum wherever no lens makes good Fresnel's integral."""
    free = _between_lenses(elements, start)
    return tuple(
        replace(e, method="angular_spectrum", tangents=True)
        if n in free and isinstance(e, RayMatrix)
        else e
        for n, e in enumerate(elements)
    )


def _is_thin_lens(element: Element) -> bool:
    return element.kind == "thin_lens" if isinstance(element, RayMatrix) else element.mask.focusing


def _between_lenses(elements: Sequence[Element], start: Beam) -> set[int]:
    """The stretches of free space that no lens takes up.

    On a bench with lenses these hold a collimated beam, within its near field (a Fresnel number
    of 1 or more), and no thin lens stands between the same two masks.
    """
    lenses = [e for e in elements if (e.is_lens if isinstance(e, RayMatrix) else e.mask.focusing)]
    rims = {lens.label for lens in lenses}
    ends = itertools.accumulate(
        isinstance(e, MaskElement) and e.label not in rims for e in elements
    )
    gaps = list(ends)
    thin = {gap for gap, e in zip(gaps, elements, strict=True) if _is_thin_lens(e)}
    found, beam, curved = set(), start, False
    for number, element in enumerate(elements):
        if isinstance(element, RayMatrix) and element.method:
            a, _, c, _ = beam.total
            zone = 4 * beam.wavelength * abs(element.matrix[1])
            near = any(beam.repeats) or (a * beam.width) ** 2 >= zone
            if not lenses or (c == 0 and not curved and near and gaps[number] not in thin):
                found.add(number)
        curved = curved or (isinstance(element, MaskElement) and element.mask.focusing)
        beam = beam.after(element)
    return found
