"""The report's theory against closed forms and hand calculations."""

import numpy as np
import pytest
from benches import DETECTOR, LASER, LENS, SPACING, bench, four_f, m, printed

import optisim as o
from optisim import theory
from optisim._report.prediction import NoTheory, predict

HALF = [printed([0, 1], exposure=2), o.Film()]
"""A clear picture makes half of each period opaque."""
CLEAR = np.ones(1)


@pytest.mark.parametrize(
    ("optics", "expected"),
    [
        (four_f(0), 1 / 4),
        (four_f(1), 1 / np.pi**2),
        (four_f(2), 0),
        (four_f(0, diameter=m(3 * SPACING)), 1 / 4 + 2 / np.pi**2),
        (four_f(0, diameter=m(2 * SPACING)), 1 / 4 + 2 / np.pi**2 / 4),
        ([LASER, DETECTOR], 1 / 2),
        ([o.Bleach(phase="180 deg"), *four_f(1)], 4 / np.pi**2),
        ([*four_f(0)[:3], o.Lens(focal_length="1 m"), DETECTOR], 1 / 16),
        (
            [LASER, LENS, o.Orders(orders=[1, 3], weights=[1, 0.5]), LENS, DETECTOR],
            (1 + 1 / 36) / np.pi**2,
        ),
        ([o.Paper(ink_transmittance=0.2, reflectance=0.8)], 0.8 * (1 + 0.04) / 2),
    ],
)
def test_a_half_opaque_grating(optics, expected):
    assert predict([*HALF, *optics], CLEAR).output == pytest.approx([expected], abs=1e-12)


@pytest.mark.parametrize("films", [1, 2])
def test_soft_film_agrees_with_dashiells_trapezoids(films):
    levels, film = np.geomspace(0.005, 1, 12), o.Film(gamma=3, d_sat=2)
    wedge = printed(((np.arange(1000) + 0.5) / 500).tolist())
    stages = [wedge, film, *([o.ContactPrint(), film] if films == 2 else []), *four_f(1)]
    expected = theory.trapezoids(
        100 * levels,
        lambda d: np.minimum(d / 2, 1),
        1,
        gamma=3,
        d_sat=2,
        films=films,
        symmetric=False,
    )
    assert predict(stages, levels).output == pytest.approx(abs(expected) ** 2, abs=2e-5)


def test_a_square_dot_behind_a_pinhole_and_a_slit():
    dot = [printed([[0, 1], [1, 1]], exposure=2), o.Film()]
    pinhole = predict([*dot, *four_f([1, 1])], CLEAR).output
    assert pinhole == pytest.approx(abs(theory.dot(0.5, (1, 1))) ** 2)
    slit = predict([*dot, LASER, LENS, o.Slit(order=1), LENS, DETECTOR], CLEAR).output
    assert slit == pytest.approx(1 / np.pi**2 / 2)  # half of the rows are a half-opaque grating


def test_a_converter_counts_the_steps_that_reach_the_threshold():
    found = predict([printed([0, 1, 1.5]), o.Converter()], np.array([0.005, 0.05, 0.2, 1]))
    assert found.code.tolist() == [0, 1, 2, 3]
    assert found.output[:2] == pytest.approx([0.005, 0.055])


@pytest.mark.parametrize("order", [[1, 1], [1, -1]])
def test_the_orders_of_a_blazed_cell_have_the_simulations_signs(order):
    cell = [[0, 0.3, 0.6], [0.3, 0.6, 0], [0.6, 0, 0.3]]
    film = [o.Film(gamma=1, d_sat=2), o.Bleach(phase="720 deg")]
    stages = [printed(cell, exposure=10), *film, *four_f(order)]
    simulated = o.transfer(bench(stages), CLEAR)["main"]
    assert predict(stages, CLEAR).output == pytest.approx(simulated, abs=1e-3)


@pytest.mark.parametrize(
    ("optics", "cause"),
    [
        ([LASER, LENS, o.KnifeEdge(), LENS, DETECTOR], "knife_edge"),
        ([o.Lamp(), *four_f(2)[1:]], "smear"),
        ([o.Laser(wavelength="500 nm", waist="1 mm"), DETECTOR], "Gaussian"),
        ([printed([0, 1]), o.Film(), *four_f(1)], "two screens"),
        (
            [LASER, LENS, o.Notch(position=[m(SPACING), "0 m"], diameter="9 um"), LENS, DETECTOR],
            "lies on an order",
        ),
    ],
)
def test_where_there_is_none_it_says_why(optics, cause):
    with pytest.raises(NoTheory, match=cause):
        predict([*HALF, *optics], CLEAR)


def test_it_names_what_it_leaves_out():
    stages = [HALF[0], o.Film(spread="5 um"), *four_f(1)]
    assert predict(stages, CLEAR).left_out == ["the film's spread"]
