"""Units to multiply by: `8 * um` is a length wherever one is asked for.

Each is a float in metres, radians or lines per metre, whose dimension follows it through
arithmetic on single numbers. An array times or over a unit is a plain array in SI units.
"""

from optisim._core.measure import Measure as _Measure
from optisim._core.units import parse as _parse

__all__ = [
    "arcmin",
    "arcsec",
    "cm",
    "deg",
    "inch",
    "lpi",
    "m",
    "mm",
    "mrad",
    "nm",
    "pm",
    "rad",
    "um",
]


def _unit(name: str, kind: str) -> float:
    one = _parse(f"1 {name}", kind)
    return _Measure(one, one.dimension)


m = _unit("m", "length")
cm = _unit("cm", "length")
mm = _unit("mm", "length")
um = _unit("um", "length")
nm = _unit("nm", "length")
pm = _unit("pm", "length")
inch = _unit("inch", "length")
rad = _unit("rad", "angle")
mrad = _unit("mrad", "angle")
deg = _unit("deg", "angle")
arcmin = _unit("arcmin", "angle")
arcsec = _unit("arcsec", "angle")
lpi = _unit("lpi", "ruling")
