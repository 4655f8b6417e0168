"""Numbers and lengths as a page prints them."""

import re

from optisim._core.units import show_length

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPACE = "\N{NO-BREAK SPACE}"


def power_of_ten(exponent: int) -> str:
    if -2 <= exponent <= 3:
        return f"{10.0**exponent:g}"
    return "10" + str(exponent).translate(_RAISED)


def number(value: float, figures: int = 3) -> str:
    digits, _, exponent = f"{value:.{figures}g}".partition("e")
    if exponent and 0 < int(exponent) < 6:
        digits = f"{float(f'{digits}e{exponent}'):.0f}"
    elif exponent:
        digits += "×10" + str(int(exponent)).translate(_RAISED)
    return digits.replace("-", "−")


def percent(fraction: float, figures: int = 3) -> str:
    if fraction < 1e-5:
        return "<0.001%" if fraction > 0 else "0%"
    return f"{number(100 * fraction, figures)}%"


def quantity(written: object) -> str:
    """A quantity as a scenario has it, with the proper signs."""
    text = re.sub(r"\d+\.\d{5,}", lambda match: f"{float(match[0]):.4g}", str(written))
    text = re.sub(r"\s*deg(rees?)?$", "°", re.sub(r"(?<=[\d ])u(m|rad)$", r"µ\1", text))
    return re.sub("^-", "−", text).replace(" ", _SPACE)


def lengths(first: float, second: float) -> str:
    """Such as 3 × 4 mm."""
    across, down = length(first), length(second)
    return f"{across.removesuffix(_SPACE + down.split()[-1])}{_SPACE}×{_SPACE}{down}"


def length(metres: float) -> str:
    return quantity(show_length(metres))
