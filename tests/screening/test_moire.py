import json
import math

import numpy as np
import pytest
from scipy import ndimage

from optisim import theory
from optisim._screening.analysis import aliasing, better_screen, evenness, flat_tint, moire_warning


def test_quasi_periods_are_the_convergents():
    assert theory.quasi_periods(math.pi, 400) == [(1, 3), (7, 22), (106, 333), (113, 355)]
    assert theory.quasi_periods(12.7) == [(1, 13), (3, 38), (10, 127)]
    assert theory.quasi_periods(16) == [(1, 16)]


@pytest.mark.parametrize(("side", "degrees"), [(4, 15), (5, 15), (3.3, 45), (4, 0), (4.5, 0)])
def test_square_shapes_are_those_found_by_moving_a_square(side, degrees):
    y, x = np.mgrid[-4:6, -4:6]
    moves = np.random.default_rng(0).random((30_000, 2)) @ [1, 1j]
    z = (x + 1j * y - moves[:, None, None]) * np.exp(-1j * np.radians(degrees))
    sets = {each.tobytes(): each for each in np.maximum(abs(z.real), abs(z.imag)) < side / 2}
    places = [np.argwhere(each) for each in sets.values()]
    shapes = {(each - each[0]).tobytes() for each in places}
    assert theory.square_shapes(side, math.radians(degrees)) == len(shapes)


def test_corners_with_equal_fractions_round_together():
    assert theory.corner_shapes([(0, 0), (3.2, 1.4), (-0.7, 5.9)]) == 9
    assert theory.corner_shapes([(0, 0), (12.5, 0), (12.5, 12.5), (-1e-15, 12.5)]) == 4


@pytest.mark.parametrize(
    "call",
    [
        lambda: theory.quasi_periods(math.nan),
        lambda: theory.square_shapes(1000, 0),
        lambda: theory.square_shapes(5, math.inf),
        lambda: theory.corner_shapes([1, 2]),
    ],
)
def test_theory_refuses_bad_arguments(call):
    with pytest.raises(ValueError, match="give"):
        call()


def test_ripple_is_the_deviation_after_a_blur():
    tints = [flat_tint("threshold", 8.3, 0.7, tint, 398) for tint in (0.1, 0.25, 0.4)]
    seen = [ndimage.gaussian_filter(1.0 * t, 1.2 * 8.3, truncate=6)[50:-50, 50:-50] for t in tints]
    ripple = evenness("threshold", 8.3, 0.7, cells=48)[0]
    assert ripple == pytest.approx(np.mean([each.std() for each in seen]), rel=0.03)


@pytest.mark.parametrize(
    ("period", "degrees", "dot"), [(6.3, 20, "round"), (9.1, 0, "line"), (14.2, 45, "square")]
)
def test_the_spectrum_predicts_the_ripple(period, degrees, dot):
    screen = (period, math.radians(degrees), dot)
    assert aliasing(*screen).ripple == pytest.approx(evenness("threshold", *screen)[0], rel=0.15)


def test_dgp_with_tiny_cells_is_sent_to_a_lower_ruling():
    lpi, angle = better_screen("dgp", 5, math.radians(15), 1270)
    assert lpi < 254
    assert evenness("dgp", 1270 / lpi, math.radians(angle))[0] < 0.0025


@pytest.mark.parametrize(("lpi", "angle"), [(100, 45), (211, 0)])
def test_the_neighbour_of_a_risky_screen_is_even(cli, lpi, angle):
    def ask(lpi, angle):
        flags = ("--dpi", 1270, "--lpi", lpi, "--angle", angle, "--method", "threshold", "--json")
        status, out, err = cli("moire", *flags)
        assert status == 0
        return json.loads(out), err

    risky, err = ask(lpi, angle)
    assert "risks moiré" in err
    assert "try {lpi:g} lpi at {angle:g}°".format(**risky["better"]) in err
    better, err = ask(**risky["better"])
    assert risky["ripple"] > 0.0025 > better["ripple"]
    assert (better["warnings"], better["better"]) == ([], None)


def test_only_risky_screens_are_warned_of():
    for method in ("dgp", "lut", "fm"):
        assert moire_warning(method, 12.7, math.pi / 4, 1270) is None
    assert moire_warning("threshold", 12.5, math.radians(15), 1270) is None
    assert "tones come in steps" in moire_warning("threshold", 16, 0, 2400, "line")
    assert evenness("threshold", 16, 0, "line", 24)[1] > 0.02


@pytest.mark.parametrize(
    ("method", "lpi", "angle", "phrases"),
    [
        ("threshold", 100, 45, ["17.9605 pels a step: 18/1, 449/25"]),
        ("dgp", 101.6, "15 deg", ["(3, 1) at 32.987", "9 of a triangle, 16 of", "mask lines"]),
        ("lut", 101.6, 15, ["102.67 lpi at 14.04°", "1 of a cell's corners"]),
        ("fm", 100, 0, ["no ruling", "ripple"]),
    ],
)
def test_the_report(cli, method, lpi, angle, phrases):
    status, out, _ = cli("moire", "--dpi", 1270, "--lpi", lpi, "--angle", angle, "--method", method)
    assert status == 0
    assert [phrase for phrase in phrases if phrase not in out] == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--lpi", 0), "out of range"),
        (("--lpi", 900), "too fine"),
        (("--angle", "inf"), "out of range"),
        (("--method", "am"), "choose from"),
        (("--dot", "star"), "unknown dot"),
    ],
)
def test_bad_flags(cli, flags, message):
    status, _, err = cli("moire", "--dpi", 1270, "--lpi", 100, "--angle", 45, *flags)
    assert status == 2
    assert message in err
