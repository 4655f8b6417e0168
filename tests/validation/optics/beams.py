"""Faults that the checks of `_validation.beams` must notice."""

from validation.faults import Break, instead, keys, table, times

import optisim as o
from optisim._engine.masks import atmosphere

BREAKS = [
    Break("a point 2% too far", keys(o.PointSource, distance=times(1.02)), "point_source:"),
    Break(
        "a point on the wrong side",
        keys(o.PointSource, position=lambda place: (-place[0], -place[1])),
        "point_source:",
    ),
    Break("x and y of a mode swapped", keys(o.HermiteGauss, order=(1, 4)), "hermite_gauss:"),
    Break("a mode turning backwards", keys(o.LaguerreGauss, charge=times(-1)), "laguerre_gauss:"),
    Break("a cone 1% too wide", keys(o.BesselBeam, cone_angle=times(1.01)), "bessel_beam:"),
    Break("an Airy beam 1% too wide", keys(o.AiryBeam, scale=times(1.01)), "airy_beam:"),
    Break("air 20% too strong", table(atmosphere, "_SPECTRUM", times(1.2)), "turbulence:"),
    Break(
        "one phase at all wavelengths",
        instead((atmosphere.PhaseScreen, "tuned"), lambda tuned, screen, wavelength: screen),
        "turbulence:",
    ),
    Break("no outer scale", keys(o.Turbulence, outer_scale=None), "turbulence: von Karman"),
]
