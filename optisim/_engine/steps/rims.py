"""What a vortex makes of the light that a rim scatters beyond a plan's band.

That light lies along the rim's normal in the plane of the vortex, and an even vortex has one value
on both ends of such a line. So the rim's image keeps its edge, times that value. With A the sharp
image, and B and V what the plan gives without and with the vortex, the field is

    V + value × (A − B).
"""

import math
from dataclasses import replace

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._engine.masks.mask import Clear
from optisim._engine.planning.babinet import Twisted
from optisim._engine.planning.plan import Plan

_BLURS = 16
"""Each is 1 over the width of the last window but one. Further from a rim, B is A."""


def untwisted(plan: Plan, part: Twisted) -> Plan:
    """On the same grids and in the same windows, without the vortex."""
    stations = []
    for sampled in plan.stations:
        masks = (
            replace(p, mask=Clear()) if p.place == part.place else p for p in sampled.station.masks
        )
        stations.append(replace(sampled, station=replace(sampled.station, masks=tuple(masks))))
    return replace(plan, stations=tuple(stations))


def twists(plan: Plan, part: Twisted, points: Grid) -> Array:
    """At points of the detector: the value for the nearest rim, or 0 far from all."""
    from scipy.spatial import KDTree

    blur = abs(plan.layout.scale) / min(span.width for span in plan.stations[-2].station.box)
    counts = [min(math.ceil(axis.span.width / blur), axis.count) for axis in points]
    coarse = Grid.tiling(points.box, (counts[1], counts[0]))
    places, steps = part.outline(plan.request, coarse)
    tree = KDTree(np.column_stack([places.real, places.imag]), 64, False, balanced_tree=False)
    centres = np.stack(np.broadcast_arrays(coarse.x.points, coarse.y.points[:, None]), axis=-1)
    nearest = tree.query(centres, distance_upper_bound=_BLURS * blur)[1]
    values = np.append(np.exp(1j * part.mask.charge * (np.angle(steps) - np.pi / 2)), 0)
    columns, rows = (
        np.rint((axis.points - own.start) / own.step).astype(int)
        for axis, own in zip(points, coarse, strict=True)
    )
    return np.asarray(values.astype(np.complex64)[nearest[np.ix_(rows, columns)]])
