"""The vortex, and the two bundled scenarios of thin elements."""

import numpy as np
import pytest
from scipy.special import erfc, ive

import optisim as o

LASER, PUPIL, LENS = o.Laser(wavelength="1 um"), o.Aperture("10 mm"), o.Lens("500 mm")
RADIUS = 5e-3

pytestmark = pytest.mark.filterwarnings("error::optisim.BenchWarning")


def coronagraph(charge):
    return [LENS, o.Vortex(charge), LENS]


def left(intensity, x, y):
    """The share of the pupil's light within 0.9 of its image."""
    inside = np.hypot(x, y[:, None]) < 0.9 * RADIUS
    return intensity[inside].sum() * abs((x[1] - x[0]) * (y[1] - y[0])) / (np.pi * RADIUS**2)


def outside(charge, x, y):
    """Weber and Schafheitlin's integral of J₁ times the Bessel function of the charge."""
    place = (x + 1j * y[:, None]) / RADIUS
    q = abs(place) ** -2.0
    return (q < 1) * (place / abs(place)) ** charge * {2: q, 4: 3 * q * q - 2 * q}[abs(charge)]


def apart(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("charge", [2, -4])
def test_the_rim_keeps_its_edge_in_a_trace(charge):
    out = o.trace(LASER, [PUPIL, *coronagraph(charge)], width="16 mm", pixels=64)
    assert apart(out.values, outside(charge, out.x, out.y)) < 0.005
    assert left(out.intensity, out.x, out.y) < 1e-6


def test_the_rim_keeps_its_edge_on_a_detector():
    detector = o.Detector(width="16 mm", pixels=32)
    result = o.run(o.Scenario(stage=[LASER, PUPIL, *coronagraph(4), detector]))
    fine = (np.arange(1024) - 511.5) * (16e-3 / 1024)
    expected = (abs(outside(4, fine, fine)) ** 2).reshape(32, 32, 32, 32).mean(axis=(1, 3))
    assert apart(result.intensity(), expected) < 0.005


@pytest.mark.thorough
def test_two_arms_with_opposite_vortices_add():
    arms = [coronagraph(2), coronagraph(-2)]
    stages = [LASER, PUPIL, o.Interferometer(arms=arms), o.Detector(width="16 mm", pixels=32)]
    fine = (np.arange(1024) - 511.5) * (16e-3 / 1024)
    expected = (outside(2, fine, fine).real ** 2).reshape(32, 32, 32, 32).mean(axis=(1, 3))
    assert apart(o.run(o.Scenario(stage=stages)).intensity(), expected) < 0.01


@pytest.mark.thorough
def test_a_central_obstacle_is_a_second_pupil():
    obstacle = o.Aperture("5 mm", invert=True)
    out = o.trace(LASER, [PUPIL, obstacle, *coronagraph(2)], width="16 mm", pixels=64)
    assert apart(out.values, outside(2, out.x, out.y) - outside(2, 2 * out.x, 2 * out.y)) < 0.005


def test_a_null_is_no_cause_for_a_warning():
    stages = [PUPIL, *coronagraph(2), o.Aperture("9 mm")]
    result = o.run(o.Scenario(stage=[LASER, *stages, o.Detector(pixels=32)]))
    assert left(result.intensity(), result["main/x"], result["main/y"]) < 1e-11
    out = o.trace(LASER, stages)
    assert left(out.intensity, out.x, out.y) < 1e-11


def test_a_pupil_of_samples_in_a_plan():
    x = (np.arange(128) - 63.5) * 1e-4
    pupil = o.Field(erfc((np.hypot(x, x[:, None]) - RADIUS) / 1.5e-4) / 2, "0.1 mm", "1 um")
    step = o.plan(pupil, coronagraph(2), width="12.8 mm")
    assert left(abs(step(pupil.values)) ** 2, x, x) < 1e-7
    planet = pupil.values * np.exp(2j * np.pi * 800 * x)
    assert left(abs(step(planet)) ** 2, x, x) > 0.75


@pytest.mark.parametrize("charge", [1, -3])
def test_the_focus_of_a_gaussian_beam_with_a_vortex(charge):
    """Kummer's function, by two modified Bessel functions."""
    beam, waist, reach = o.Laser(wavelength="1 um", waist="1 mm"), 1e-3, 0.5e-6
    out = o.trace(beam, [o.Vortex(charge), LENS], width="2 mm", pixels=32, tolerance=1e-4)
    place, order = (out.x + 1j * out.y[:, None]) * np.pi * waist / reach, abs(charge)
    half = abs(place) ** 2 / 2
    radial = np.sqrt(np.pi * half / 2) * (ive((order - 1) / 2, half) - ive((order + 1) / 2, half))
    phase = (-1j) ** (order + 1) * (place / abs(place)) ** charge
    assert apart(out.values, np.pi * waist**2 / reach * radial * phase) < 2e-5


def test_the_core_is_dark_and_may_lie_anywhere():
    field = o.Field(np.ones((5, 5)), "1 mm", "1 um")
    out = o.trace(field, [o.Vortex(1, position=("1 mm", "-1 mm"))])
    place = np.round((out.x + 1j * out.y[:, None]) * 1e3) - (1 - 1j)
    assert out.values == pytest.approx(place / np.maximum(abs(place), 1), abs=1e-6)


def test_the_spiral_filter_of_a_periodic_picture():
    """Of the amplitude 0.6 + 0.4 cos θ, order 0 is lost and order −1 changes its sign."""
    turn = 2 * np.pi * (np.arange(64) + 0.5) / 64
    image = np.tile((0.6 + 0.4 * np.cos(turn)) ** 2, (4, 1))
    picture = o.Input(image=image, width="2 mm", boundary="periodic")
    result = o.run(o.Scenario(input=picture, stage=[LASER, *coronagraph(1), o.Detector()]))
    assert result.intensity()[0] == pytest.approx((0.4 * np.sin(turn)) ** 2, abs=1e-3)


@pytest.mark.thorough
def test_the_bundled_coronagraph():
    result = o.run("coronagraph")
    star, planet = (
        left(result.intensity(name), result[f"{name}/x"], result[f"{name}/y"])
        for name in ("star", "planet")
    )
    assert star < 1e-6
    assert 0.85 * 0.81 < planet < 0.81
    column = result.intensity("planet_image").max(axis=0).argmax()
    assert abs(result["planet_image/x"][column]) == pytest.approx(0.5 * 253e-6, abs=4e-6)


@pytest.mark.thorough
def test_the_bundled_sensor_reads_the_slopes():
    """Noll's terms 5 and 8 are √6 r² sin 2θ and √8 (3r³ − 2r) cos θ."""
    result = o.run("shack_hartmann")
    within = (np.arange(30) - 14.5) * 1e-5

    def spots(name):
        cells = result.intensity(name).reshape(11, 30, 11, 30).sum(axis=1)[3:8, 3:8] ** 2
        return cells @ within / cells.sum(axis=2)

    x, y = np.arange(-2, 3) / 4.5, np.arange(2, -3, -1)[:, None] / 4.5
    spread = 1 / 4.5**2 / 12
    slope = 2 * np.sqrt(6) * y + 0.3 * np.sqrt(8) * (9 * x**2 + 3 * y**2 + 12 * spread - 2)
    assert abs(spots("flat")).max() < 5e-7
    assert spots("aberrated") == pytest.approx(15e-3 * 633e-9 / 1.35e-3 * slope, abs=1.5e-6)
