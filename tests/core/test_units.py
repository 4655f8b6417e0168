import math

import pytest

from optisim import InputError
from optisim._core.units import parse


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("32mm", "length", 0.032),
        ("125 \N{MICRO SIGN}m", "length", 125e-6),
        ("125 \N{GREEK SMALL LETTER MU}m", "length", 125e-6),
        (" 8 in ", "length", 0.2032),
        ("-1e-3 m", "length", -0.001),
        ("45°", "angle", math.pi / 4),
        ("254 lpi", "ruling", 1e4),
        ("8 lines/mm", "ruling", 8e3),
    ],
)
def test_quantities(text, kind, value):
    assert parse(text, kind) == pytest.approx(value)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (32, "no unit"),
        ("32", "no unit"),
        ("3 deg", "no unit of length"),
        ("1,5 mm", "comma"),
        ("nan mm", "no length"),
        ("1e999 m", "range"),
    ],
)
def test_bad_lengths(given, cause):
    with pytest.raises(InputError, match=cause):
        parse(given, "length")
