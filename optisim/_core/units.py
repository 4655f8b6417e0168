"""Quantities as people write them ("125 um", "150 lpi", "45 deg"), held in SI units."""

import contextlib
import math
import re
import sys
import unicodedata
from typing import Any, Self

from optisim._core.errors import InputError

INCH = 0.0254

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "km": 1e3, "in": INCH}
_UNITS: dict[str, dict[str, float]] = {
    "length": _LENGTHS
    | {"inch": INCH, "inches": INCH, '"': INCH, "ft": 12 * INCH, "pt": INCH / 72}
    | {"micron": 1e-6, "microns": 1e-6, "pm": 1e-12},
    "angle": {"deg": math.pi / 180, "degree": math.pi / 180, "degrees": math.pi / 180}
    | {"°": math.pi / 180, "rad": 1.0, "mrad": 1e-3, "urad": 1e-6}
    | dict.fromkeys(("arcmin", "arcminute", "arcminutes"), math.pi / 10_800)
    | dict.fromkeys(("arcsec", "arcsecond", "arcseconds"), math.pi / 648_000),
    "ruling": {"lpi": 1 / INCH, "lpcm": 100.0, "lpmm": 1000.0}
    | {
        f"{count}/{unit}": 1 / size
        for count in ("lines", "", "1", "l", "lp", "cycles")
        for unit, size in (_LENGTHS | {"inch": INCH}).items()
    },
}
_EXAMPLES = {"length": ("mm", "um"), "angle": ("deg", "rad"), "ruling": ("lpi", "lines/mm")}
_SIGNS = str.maketrans("−–º˚”″\uff0e\uff0d", '--°°"".-')
_FORM = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_PREFERRED = {
    "angle": ("deg", "rad", "mrad", "urad", "arcmin", "arcsec"),
    "ruling": ("lines/mm", "lpi", "/m"),
}
_SI = {"length": "m", "angle": "rad", "ruling": "/m"}

Dimension = tuple[float, float]
"""The powers of length and of angle."""
DIMENSIONS: dict[str, Dimension] = {"length": (1, 0), "angle": (0, 1), "ruling": (-1, 0)}
_KINDS = {dimension: kind for kind, dimension in DIMENSIONS.items()}


class Quantity(float):
    """A value in SI units that remembers how it was written."""

    dimension: Dimension
    _text: str

    def __new__(cls, value: float, dimension: Dimension, text: str = "") -> Self:
        self = super().__new__(cls, value)
        self.dimension, self._text = dimension, text
        return self

    def __reduce__(self) -> tuple[type, tuple[float, Dimension, str]]:
        return type(self), (float(self), self.dimension, self._text)

    def __repr__(self) -> str:
        return repr(self.text)

    @property
    def text(self) -> str:
        """It reads back as the same number."""
        if self._text:
            return self._text
        if self.dimension in _KINDS:
            return _spelled(float(self), _KINDS[self.dimension])
        return f"{float(self):.6g} m^{self.dimension[0]:g}"


def _spelled(value: float, kind: str, slack: float = 0.0) -> str:
    """In the first unit that needs few digits to come within a relative `slack` of the value."""
    usual = _PREFERRED.get(kind) or (length_unit(value)[0], "mm", "um", "nm", "cm", "m", "in")
    for digits in (".12g", ""):
        for unit in usual:
            size = _UNITS[kind][unit]
            number = format(value / size, digits).removesuffix(".0")
            if abs(float(number) * size - value) <= slack * abs(value):
                return f"{number} {unit}"
    return f"{value!r} {_SI[kind]}"


def is_array(value: object) -> bool:
    return getattr(value, "ndim", 0) > 0


def has_unit(value: object) -> bool:
    """Whether it is a quantity of ours, of pint or of astropy."""
    return isinstance(value, Quantity) or _is_from(value, "pint", "astropy.units")


def _is_from(value: object, *libraries: str) -> bool:
    return any(isinstance(value, getattr(sys.modules.get(n), "Quantity", ())) for n in libraries)


def _in_si(value: Any, kind: str) -> Any:
    """The magnitude of another library's quantity, or None if it is of another kind."""
    unit = "1/m" if kind == "ruling" else _SI[kind]
    if not _is_from(value, "pint"):
        return value.to_value(unit) if value.unit.is_equivalent(unit) else None
    # To pint any ratio is an angle, and a cycle per metre is 2π per metre.
    radians = dict(value.to_root_units().unit_items()).get("radian", 0)
    fits = value.is_compatible_with(unit) and (kind == "length" or radians == (kind == "angle"))
    return value.m_as(unit) if fits else None


def as_text(value: Any) -> Any:
    """Quantities as text, also within lists and tables. Anything else stays as it is."""
    if type(value) in (list, tuple):
        return type(value)(map(as_text, value))
    if type(value) is dict:
        return {key: as_text(part) for key, part in value.items()}
    if isinstance(value, Quantity):
        return value.text
    if not has_unit(value):
        return value
    if is_array(value):
        return [as_text(part) for part in value]
    for kind in _UNITS:
        if (size := _in_si(value, kind)) is not None:
            return _spelled(float(size), kind, slack=1e-15)  # their conversion rounds
    return str(value)


def _text_of(value: Any, kind: str) -> str:
    if is_array(value):
        raise InputError(f"an array is no {kind}; give one value")
    text = as_text(value)
    if isinstance(value, Quantity):
        found = _KINDS.get(value.dimension)
    else:
        found = next((other for other in _UNITS if _in_si(value, other) is not None), None)
    if found != kind:
        what = f"{'an' if found == 'angle' else 'a'} {found}, not" if found else "not"
        raise InputError(
            f"{text} is {what} {'an' if kind == 'angle' else 'a'} {kind}; give one in "
            f"{' or '.join(_EXAMPLES[kind])}, say"
        )
    return text


def parse(value: object, kind: str, positive: bool = False) -> Quantity:
    """Read a length (to metres), an angle (to radians) or a ruling (to lines per metre)."""
    if not isinstance(value, str) and (has_unit(value) or is_array(value)):
        value = _text_of(value, kind)
    usual, other = _EXAMPLES[kind]
    text = str(value).strip()
    match = _FORM.fullmatch(text.translate(_SIGNS))
    if match is None:
        raise InputError(f'{value!r} is no {kind}; write a number and a unit, such as "2 {usual}"')
    unit = "".join(unicodedata.normalize("NFKC", match[2]).replace("μ", "u").split())
    number, unit = float(match[1]), unit.lower() if len(unit) > 2 else unit
    if not unit:
        if kind == "angle" and number == 0:
            return Quantity(0.0, DIMENSIONS[kind], "0 deg")
        remedy = f'write it as "{text} {usual}", say'
        if isinstance(value, float) and "optisim.units" in sys.modules:
            remedy = (
                f"multiply it by one of optisim.units, as by {_SI[kind].replace('/', '1 / ')} if "
                f"it came from arithmetic on them; or {remedy}"
            )
        raise InputError(f"the {kind} {text} has no unit; {remedy}")
    if unit.startswith(","):
        raise InputError(f'"{text}" has a comma in its number; write it with a decimal point')
    if unit not in _UNITS[kind]:
        raise InputError(f"'{match[2]}' is no unit of {kind}; use {usual} or {other}, say")
    size = number * _UNITS[kind][unit]
    least = 1e-15 if positive else 1e-30  # a computed place may be 0 but for rounding
    if not (size == 0 or least < abs(size) < 1e15):
        raise InputError(f'"{text}" is outside any physical range; check the number and its unit')
    if positive and size <= 0:
        raise InputError(f'"{text}" is not above zero; give a positive {kind}')
    return Quantity(size, DIMENSIONS[kind], text)


def is_quantity(text: str) -> bool:
    for kind in _UNITS:
        with contextlib.suppress(InputError):
            parse(text, kind)
            return True
    return False


def metres(value: float) -> Quantity:
    """A computed length, in a form that reads back as the same number."""
    return Quantity(value + 0.0, DIMENSIONS["length"])


def length_unit(value: float) -> tuple[str, float]:
    """The name and size of the unit that fits a length."""
    fitting = (unit for unit in ("m", "mm", "um") if abs(value) >= _LENGTHS[unit] * 0.99995)
    unit = next(fitting, "nm" if value else "mm")
    return unit, _LENGTHS[unit]


def show_length(value: float) -> str:
    """A length for people, to four figures in a fitting unit."""
    unit, size = length_unit(value)
    return f"{value / size or 0:.4g} {unit}"


def show_bytes(count: float) -> str:
    """A size in memory for people."""
    for unit, size in (("TB", 1e12), ("GB", 1e9)):
        if count >= size:
            return f"{count / size:.3g} {unit}"
    return f"{count / 1e6:.3g} MB"


def show_percent(share: float) -> str:
    """To two digits, however small."""
    if share < 1e-6:
        return "0.0001% or less"
    return f"{share:.0%}" if share >= 0.1 else f"{share:.{-1 - math.floor(math.log10(share))}%}"
