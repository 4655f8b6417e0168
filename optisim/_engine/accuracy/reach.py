"""What the edges that no followed ray connects to the detector could add to its picture.

Two levels differ by the light between their bands, and that stands for the light beyond as long as
edges send some at every angle. A small stop or detector gets each edge's wave at one angle only.
Both levels may then miss it, and agree.
"""

import functools
import math
import weakref
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from optisim._core.grid import Array, Span
from optisim._core.polygons import area, extent
from optisim._engine.light.elements import MaskElement
from optisim._engine.masks.mask import Clear, Mask
from optisim._engine.planning.phase_space import phase_space
from optisim._engine.planning.plan import Plan

UNBOUNDED = 1 << 20
"""A factor at which only the geometry bounds the light."""

_Found = TypeVar("_Found")


def _once(find: Callable[[Plan], _Found]) -> Callable[[Plan], _Found]:
    """Keeps what is found while the plan lasts, for a transfer function asks at every level."""
    known = weakref.WeakKeyDictionary[Plan, _Found]()

    @functools.wraps(find)
    def recall(plan: Plan) -> _Found:
        return known[plan] if plan in known else known.setdefault(plan, find(plan))

    return recall


@_once
def unreached(plan: Plan) -> Array:
    """[mask, axis]: a bound, as a part of the intensity.

    A rim's wave of n cycles across the receiver has the RMS amplitude 1 / (π √n) at most, which it
    reaches where a round rim focuses it. A straight edge's falls with its distance besides. Pixels
    of m cycles each keep 1 / (π m) of its fringes.
    """
    request, space, sizes = plan.request, plan.space, np.zeros_like(plan.rates)
    edged = [
        (place, element.mask)
        for place, element in enumerate(request.elements)
        if isinstance(element, MaskElement) and not element.mask.smooth and place not in space.idle
    ]
    for place, mask in edged:
        row, beam, freely = request.masks[place], request.beams[place], None
        for axis in (0, 1):
            rays = space.used(place)[axis]
            used, lit = extent(rays, 1, 0), extent(space.lit[place][axis], 1, 0)
            edges = mask.structure[axis].moved(-beam.shift[axis]) & lit
            endless = request.beams[place + 1].repeats[axis]
            if endless or not (mask.rim and mask.scatter[axis]) or _covers(used, edges):
                continue
            own = np.arange(len(sizes))[:, None] == row
            freely = freely or phase_space(request, plan.fineness.scaled(UNBOUNDED, own))
            if _covers(used, edges := edges & extent(freely.used(place)[axis], 1, 0)):
                continue
            cycles = max(area(rays) / 2, 1e-9)
            size = 2 / (math.pi * math.sqrt(cycles))
            if mask.rim == "straight":
                beyond = (edges.high - used.centre, used.centre - edges.low)
                size *= used.width / 2 / min(d for d in beyond if d > used.width / 2)
            if place == edged[-1][0] and request.pixels and not request.at_points:
                size *= min(request.pixels[axis].count / (math.pi * cycles), 1)
            sizes[row, axis] = min(size, 1.0)
    return sizes


@_once
def may_get_light(plan: Plan) -> bool:
    """Whether scatter that is not yet followed would meet more of some mask, and might pass it.

    Until then a black picture proves nothing: all the light so far may lie on an obstacle. Clear
    glass hides none.
    """
    request, lit = plan.request, plan.space.lit
    freely = phase_space(request, plan.fineness.scaled(UNBOUNDED)).lit
    for place, element in enumerate(request.elements):
        if isinstance(element, MaskElement) and place > 1 and not _is_glass(element.mask):
            structure, shift = element.mask.structure, request.beams[place].shift
            for axis in [axis for axis in (0, 1) if structure[axis].bounded] or (0, 1):
                now, ever = (extent(rays[place - 1][axis], 1, 0) for rays in (lit, freely))
                if not _covers(now, (structure[axis].moved(-shift[axis]) | now) & ever):
                    return True
    return False


@_once
def is_saturated(plan: Plan) -> bool:
    """Whether every ray that the geometry lets pass from the film to the detector is followed."""
    freely = phase_space(plan.request, plan.fineness.scaled(UNBOUNDED))
    return all(
        area(now) > 0.999 * area(ever)
        for place in range(len(freely.lit))
        if place + 1 not in plan.request.masks
        for now, ever in zip(plan.space.used(place), freely.used(place), strict=True)
    )


def _is_glass(mask: Mask) -> bool:
    return isinstance(mask.squared, Clear) and not isinstance(mask, Clear)


def _covers(used: Span, edges: Span) -> bool:
    return edges.width <= 0 or (edges | used).width <= used.width + 1e-3 * edges.width
