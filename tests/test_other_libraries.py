"""Each block of other_libraries.md prints what its comment says, and that is near theory."""

import cmath
import math
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special

PAGE = Path(__file__).parents[1] / "docs/how-to/other_libraries.md"
LIBRARY = re.compile(r"^(?:import|from) (optisim|LightPipes|hcipy|prysm)\b", re.MULTILINE)


def strehl(waves):
    def pupil(area):
        return cmath.exp(2j * math.pi * waves * 5**0.5 * (6 * area**2 - 6 * area + 1))

    return abs(integrate.quad(pupil, 0, 1, complex_func=True)[0]) ** 2


def port(difference, waist, wavelength):
    """By the overlap of two Gaussian beams."""
    overlap = 1 / (1 + 1j * difference * wavelength / (2 * math.pi * waist**2))
    return (1 + (overlap * cmath.exp(2j * math.pi * difference / wavelength)).real) / 2


def coherence(apart, fried, outer):
    x = 2 * math.pi * apart / outer
    lost = 1 - 2 ** (1 / 6) / math.gamma(5 / 6) * x ** (5 / 6) * special.kv(5 / 6, x)
    return math.exp(-0.17253 * (outer / fried) ** (5 / 3) * lost / 2)


THEORY = {
    "A Gaussian beam through a lens": ([math.hypot(0.2, 0.633 * 0.4 / math.pi)], 1e-3, 0),
    "A hole and free space": ([4 * math.sin(math.pi * 0.25 / (2 * 0.633 * 0.3)) ** 2], 0.01, 0),
    "An aberrated point-spread function": ([strehl(0.1)], 3e-3, 0),
    "A vortex coronagraph": ([0, 1 / (1.2 * 1.4) ** 2], 5e-3, 1e-5),
    "A Michelson interferometer": ([port(0.4000001, 0.3e-3, 500e-9)], 1e-3, 0),
    "Polarization": ([1 / 4, 3**0.5 / 4, 3**0.5 / 2], 1e-3, 0),
    "Turbulence": ([coherence(0.05, 0.1, 2)], 0, 0.03),
    "Through focus": ([np.sinc(5e-3 / (8 * 633e-9 * 50**2)) ** 2], 3e-3, 0),
}
"""The figures of each job, with their relative and absolute tolerances."""


def blocks():
    for job, text in re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGE.read_text(), re.M | re.S):
        for code in re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
            library = LIBRARY.search(code)[1]
            yield pytest.param(job, library, code, id=f"{job}: {library}")


@pytest.mark.thorough
@pytest.mark.parametrize(("job", "library", "code"), list(blocks()))
def test_a_block_prints_its_comment_and_agrees_with_theory(job, library, code):
    printed = []
    if library != "optisim":
        warnings.simplefilter("ignore")
        pytest.importorskip(library)
    exec(code, {"print": lambda *figures: printed.extend(map(float, figures))})
    expected, relative, absolute = THEORY[job]
    assert printed == pytest.approx(expected, rel=relative, abs=absolute)
    stated = " ".join(re.findall(r"^print\(.*  # (.*)", code, re.M)).split()
    for figure, text in zip(printed, stated, strict=True):
        if text.startswith("<"):
            assert figure < float(text[1:])
        else:
            assert figure == pytest.approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))
