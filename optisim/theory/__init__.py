"""Closed forms of halftone processing (Dashiell 1976; Liu 1980), independent of the simulation.

An amplitude is the film's Fourier coefficient ∫ t(x) exp(−2πi n x) dx over one period, with x in
periods. Its squared modulus is the intensity behind a pinhole at order n. Bad arguments raise
`ValueError`.
"""

from optisim.theory._binary import bar, bar_width, dot, normalized_order, vector_sum
from optisim.theory._digital import corner_shapes, quasi_periods, square_shapes
from optisim.theory._reflectance import (
    am_reflectance,
    fm_reflectance,
    murray_davies,
    scattering_weight,
    yule_nielsen,
)
from optisim.theory._soft import trapezoids

__all__ = [
    "am_reflectance",
    "bar",
    "bar_width",
    "corner_shapes",
    "dot",
    "fm_reflectance",
    "murray_davies",
    "normalized_order",
    "quasi_periods",
    "scattering_weight",
    "square_shapes",
    "trapezoids",
    "vector_sum",
    "yule_nielsen",
]
